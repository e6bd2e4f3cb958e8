package dev.millrace.ops;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.github.luben.zstd.Zstd;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.EventJson;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Commands on real noexec mounts. Each runs in a mount namespace of its own, so the machine's mounts stay as they are. */
class NoexecIT {
    private static final String MOUNT_AND_RUN = """
            for folder in "$NOEXEC" /var/tmp /dev/shm; do
              [ ! -d "$folder" ] || { mount --bind "$folder" "$folder" && mount -o remount,bind,noexec "$folder"; } || exit
            done
            exec "$@"
            """;

    /** Holds the temporary folder and the home folder. */
    @TempDir
    Path noexec;

    @TempDir
    Path usable;

    private String events;

    @BeforeEach
    void checkThatFoldersCanBeMounted() throws IOException {
        Cli.Result trial = Cli.run(onNoexec(new ProcessBuilder("true")), "");
        assumeTrue(trial.status() == 0, "mounting needs Linux, unshare and root: " + trial.err());
        byte[] note = EventJson.write(Author.stranger().note("hello"));
        events = Files.write(noexec.resolve("events.zst"), Zstd.compress(note)).toString();
    }

    @Test
    void everyLibraryLoadsFromTheOneFolderThatAllowsIt() {
        String data = noexec.resolve("data").toString();
        String backup = noexec.resolve("relay.backup").toString();

        ProcessBuilder load = command("import", events, "--data", data, "--set", "kafka.compression.type=snappy");
        load.environment().put("TMPDIR", usable.toString());
        Cli.Result loaded = Cli.run(load, "");
        assertThat(loaded.out()).isEqualTo("1 read: 1 stored\n");
        assertThat(loaded.err()).hasLineCount(1).contains("Made a new relay");
        assertThat(loaded.status()).isZero();

        ProcessBuilder save = command("backup", backup, "--data", data);
        save.environment().put("TMPDIR", usable.toString());
        assertThat(Cli.run(save, "").err()).startsWith("Saved ");
        assertThat(usable).isEmptyDirectory();

        // Now that folder is the one in which the data folder is to be made.
        ProcessBuilder restore =
                command("restore", backup, "--data", usable.resolve("new").toString());
        assertThat(Cli.run(restore, "").err()).startsWith("Restored ");
    }

    @Test
    void withNoSuchFolderTheRelaySaysWhyInOneLine() {
        Cli.Result result = Cli.run(
                command("serve", "--port", "0", "--data", noexec.resolve("data").toString()), "");

        assertThat(result.status()).isEqualTo(1);
        assertThat(result.err())
                .hasLineCount(1)
                .contains("cannot load RocksDB", noexec.toString(), "noexec", "set TMPDIR");
    }

    @Test
    void withNoSuchFolderAClientStillMakesAKey() {
        Cli.Result result = Cli.run(command("key", "generate"), "");

        assertThat(result.status()).isZero();
        assertThat(result.out()).matches("[0-9a-f]{64}\n");
        assertThat(result.err()).isEmpty();
    }

    private ProcessBuilder command(String... arguments) {
        ProcessBuilder command = Cli.command(arguments);
        command.command().addAll(1, List.of("-Djava.io.tmpdir=" + noexec, "-Duser.home=" + noexec));
        return onNoexec(command);
    }

    private ProcessBuilder onNoexec(ProcessBuilder command) {
        // Through env, a missing unshare is a status and not an exception.
        command.command().addAll(0, List.of("env", "unshare", "--mount", "sh", "-c", MOUNT_AND_RUN, "sh"));
        command.environment().keySet().removeAll(List.of("TMPDIR", "XDG_RUNTIME_DIR"));
        command.environment().put("NOEXEC", noexec.toString());
        return command;
    }
}
