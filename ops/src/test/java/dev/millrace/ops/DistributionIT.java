package dev.millrace.ops;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.EventJson;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The packed distribution, unpacked somewhere else and run through a link. */
class DistributionIT {

    @Test
    void itRunsFromAnyFolderWithOnlyJava(@TempDir Path folder) throws IOException {
        Path archive = Path.of("target/millrace.tar.gz").toAbsolutePath();
        Path home = Files.createDirectory(folder.resolve("with space"));
        assertThat(Cli.run(new ProcessBuilder("tar", "xzf", archive.toString(), "-C", home.toString()), "")
                        .status())
                .isZero();
        Path link = Files.createSymbolicLink(folder.resolve("millrace"), home.resolve("millrace/bin/millrace"));
        ProcessBuilder prepare =
                new ProcessBuilder(home.resolve("millrace/bin/millrace-prepare").toString());
        prepare.environment().put("JAVA_HOME", System.getProperty("java.home"));
        assertThat(Cli.run(prepare, "")).isEqualTo(new Cli.Result(0, "", ""));
        assertThat(home.resolve("millrace/lib/classes.jsa")).isNotEmptyFile();

        ProcessBuilder command = new ProcessBuilder(link.toString(), "import", "-").directory(folder.toFile());
        command.environment().put("JAVA_HOME", System.getProperty("java.home"));

        Cli.Result result = Cli.run(command, EventJson.toText(Author.stranger().note("hello")));

        assertThat(result).isEqualTo(new Cli.Result(0, "1 read: 1 stored\n", ""));
        assertThat(folder.resolve("millrace-data/FORMAT")).hasContent("2");
    }
}
