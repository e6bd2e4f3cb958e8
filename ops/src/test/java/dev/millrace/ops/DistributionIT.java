package dev.millrace.ops;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The packed distribution, unpacked somewhere else and run through a link. */
class DistributionIT {
    private static final Pattern LINK = Pattern.compile("\\]\\((?!\\w+:)([^)\\s]+)\\)");
    private static final Pattern PATH = Pattern.compile(
            "(?<![\\w/.-])((?:ops/deploy|compose|completion|avro|docs)/[\\w./-]*\\w|bin/millrace[\\w-]*)");

    @TempDir
    static Path unpacked;

    private static Path home;
    private static String launcher;

    @BeforeAll
    static void unpack() throws IOException {
        Path archive = Path.of("target/millrace.tar.gz").toAbsolutePath();
        Path parent = Files.createDirectory(unpacked.resolve("with space"));
        assertThat(Cli.run(new ProcessBuilder("tar", "xzf", archive.toString(), "-C", parent.toString()), "")
                        .status())
                .isZero();
        home = parent.resolve("millrace");
        launcher = Files.createSymbolicLink(unpacked.resolve("millrace"), home.resolve("bin/millrace"))
                .toString();
        assertThat(Cli.run(command(home.resolve("bin/millrace-prepare").toString()), ""))
                .isEqualTo(new Cli.Result(0, "", ""));
        assertThat(home.resolve("lib/classes.jsa")).isNotEmptyFile();
    }

    @Test
    void itRunsFromAnyFolderWithOnlyJava(@TempDir Path folder) {
        Cli.Result result = Cli.run(
                command(launcher, "import", "-").directory(folder.toFile()),
                EventJson.toText(Author.stranger().note("hello")));

        assertThat(result.out()).isEqualTo("1 read: 1 stored\n");
        assertThat(result.err()).hasLineCount(1).contains("Made a new relay", "millrace-data", "name it with --data");
        assertThat(result.status()).isZero();
        assertThat(folder.resolve("millrace-data/FORMAT")).hasContent("2");
    }

    @ParameterizedTest
    @CsvSource({
        "-XX:MaxRAM=1g, 512, UseG1GC",
        "-XX:MaxRAM=16g, 2048, UseG1GC",
        "-XX:MaxRAM=256g, 4096, UseG1GC",
        "-Xmx256m, 256, UseSerialGC",
        "-Xmx256m -XX:+UseG1GC, 256, UseG1GC",
        "-Xmx1024m, 1024, UseG1GC",
        "-Xmx6g -XX:+UseParallelGC, 6144, UseParallelGC"
    })
    void theHeapFollowsTheMachineUnlessTheOperatorChooses(String options, long megabytes, String collector) {
        ProcessBuilder serve = command(launcher, "serve");
        serve.environment().put("JAVA_OPTS", options + " -XX:+PrintFlagsFinal -version");

        assertThat(Cli.run(serve, "").out())
                .containsPattern(" MaxHeapSize += " + (megabytes << 20) + " ")
                .containsPattern(" " + collector + " += true");
    }

    @Test
    void sighupReloadsUnderNohupAndDoesNotEndAStart(@TempDir Path data) throws IOException {
        Path file = Files.writeString(data.resolve("millrace.toml"), "server.port = " + Ports.next());
        Path console = unpacked.resolve("console.txt");
        Process relay = command("nohup", launcher, "serve", "--data", data.toString(), "--set", "console.format=json")
                .redirectErrorStream(true)
                .redirectOutput(console.toFile())
                .start();
        try {
            await().atMost(TestRelay.TIMEOUT).until(() -> Files.exists(data.resolve("FORMAT")));
            Signals.send("HUP", relay);
            awaitLines(console, "Ready at", "Reloaded: no setting in force has changed");

            Files.writeString(file, "access.mode = 'managed'\nlog.partitions = 2\n" + Files.readString(file));
            assertThat(Cli.run(command(launcher, "status", "--data", data.toString()), "")
                            .out())
                    .containsPattern("settings need reload +access.mode\n")
                    .containsPattern("settings need restart +log.partitions\n");
            awaitLines(console, "is not in force: send SIGHUP for access.mode");
            Signals.send("HUP", relay);
            awaitLines(console, "Reloaded: access.mode", "A restart is needed for log.partitions");

            assertThat(Files.readAllLines(console))
                    .allMatch(line -> Json.tree(line).has("message"));
        } finally {
            relay.destroyForcibly().onExit().join();
        }
    }

    @Test
    void bashCompletesACommandAndItsOptions() {
        String script = """
                source "$0"
                COMP_WORDS=(millrace config --js); COMP_CWORD=2; COMP_LINE='millrace config --js'
                _complete_millrace; echo "${COMPREPLY[@]}"
                """;

        assertThat(Cli.run(command("bash", "-c", script, home + "/completion/millrace.bash"), "")
                        .out())
                .isEqualToIgnoringWhitespace("--json");
    }

    @Test
    void itHoldsEveryFileThatItsManualNames() throws IOException {
        assertThat(pages().stream().flatMap(page -> found(PATH, page)).distinct())
                .contains("ops/deploy/millrace.service", "compose/single.yml")
                .filteredOn(path -> !Files.exists(home.resolve(path)))
                .isEmpty();
    }

    @Test
    void everyLinkOfItsManualLeadsToAFileAndAHeading() throws IOException {
        assertThat(pages().stream()
                        .flatMap(page -> found(LINK, page)
                                .filter(link -> !leadsSomewhere(page, link))
                                .map(link -> page.getFileName() + ": " + link)))
                .isEmpty();
    }

    private static boolean leadsSomewhere(Path page, String link) {
        String[] parts = link.split("#", 2);
        Path target = parts[0].isEmpty() ? page : page.resolveSibling(parts[0]);
        return Files.exists(target)
                && (parts.length == 1
                        || found(Pattern.compile("(?m)^#+ (.*)"), target)
                                .map(heading -> heading.toLowerCase(Locale.ROOT)
                                        .replaceAll("[^\\w -]", "")
                                        .replace(' ', '-'))
                                .anyMatch(parts[1]::equals));
    }

    private static List<Path> pages() throws IOException {
        try (Stream<Path> files = Files.walk(home)) {
            return files.filter(file -> file.toString().endsWith(".md")).toList();
        }
    }

    private static Stream<String> found(Pattern pattern, Path page) {
        return pattern.matcher(TestRelay.call(() -> Files.readString(page)))
                .results()
                .map(match -> match.group(1));
    }

    private static void awaitLines(Path console, String... texts) {
        await().atMost(TestRelay.TIMEOUT)
                .untilAsserted(() -> assertThat(Files.readString(console)).contains(texts));
    }

    private static ProcessBuilder command(String... words) {
        ProcessBuilder command = new ProcessBuilder(words);
        command.environment().put("JAVA_HOME", System.getProperty("java.home"));
        return command;
    }
}
