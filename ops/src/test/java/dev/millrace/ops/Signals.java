package dev.millrace.ops;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;

/** What the system can do to a process that a test has started. */
public final class Signals {
    private Signals() {}

    public static void send(String name, Process process) {
        run("sh", "-c", "kill -" + name + " " + process.pid());
    }

    /** From now on none of its files can grow, as on a full disk. It takes Linux, and no privileges. */
    public static void fillDisk(Process process) {
        fillDisk(process, List.of());
    }

    /** For a process that was started under other ids by these words. Only one with the same ids may limit it. */
    public static void fillDisk(Process process, List<String> under) {
        run(Stream.concat(under.stream(), Stream.of("prlimit", "--pid", "" + process.pid(), "--fsize=0:"))
                .toArray(String[]::new));
    }

    private static void run(String... words) {
        Cli.Result result = Cli.run(new ProcessBuilder(words), "");
        assertThat(result.status()).as(result.err()).isZero();
    }
}
