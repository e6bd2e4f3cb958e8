package dev.millrace.ops.serving;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.Cli;
import dev.millrace.ops.Millrace;
import dev.millrace.ops.settings.Setting;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.event.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** {@code millrace config}, where no relay runs. */
class ConfigCommandTest {
    private static final List<Setting<?>> ALL = new Millrace().settings();

    @TempDir
    Path folder;

    static Cli.Result config(Path data, String... arguments) {
        return Cli.runHere(new ConfigCommand(), data, arguments);
    }

    static JsonNode row(Cli.Result result, String key) {
        return Json.tree(result.out())
                .path("settings")
                .valueStream()
                .filter(row -> row.path("key").asText().equals(key))
                .findAny()
                .orElseThrow();
    }

    @Test
    void eachSettingHasItsValueSourceAndMeaning() throws IOException {
        Path file = write("# Ours\nlog.erase_within_seconds = '2w'\nlimits.trusted_proxies = ['10.0.0.0/8']");

        Cli.Result result = config(folder, "--json", "--set", "access.mode=Curating");

        assertThat(result.err()).isEmpty();
        assertThat(result.status()).isZero();
        assertThat(Json.tree(result.out()).findValuesAsText("key"))
                .isEqualTo(ALL.stream().map(Setting::key).toList());
        assertThat(Stream.of("log.erase_within_seconds", "limits.trusted_proxies", "access.mode", "server.port")
                        .map(key -> row(result, key))
                        .map(row -> row.path("value") + " " + row.path("source").asText() + " "
                                + row.path("place").asText()))
                .containsExactly(
                        "1209600 file " + file + ":2",
                        "[\"10.0.0.0/8\"] file " + file + ":3",
                        "\"curating\" command_line --set",
                        "7447 default default");
        assertThat(row(result, "limits.max_tags").path("meaning").asText()).isEqualTo("Tags in an event.");
    }

    @Test
    void whatItPrintsIsASettingsFileWithTheSameValues() throws IOException {
        Path file = write("relay.description = \"A \\\"mill\\\" \\\\ 水車\\nhere\"\nindex.tags = ['client']");
        Path copy =
                Files.writeString(folder.resolve("copy.toml"), config(folder).out());

        Settings original = Settings.load(ALL, List.of(), Map.of(), Optional.of(file));

        assertThat(Settings.load(ALL, List.of(), Map.of(), Optional.of(copy)).differences(original.values()))
                .isEmpty();
    }

    @Test
    void itMakesNothingAndSaysThatTheFolderIsUnknown() {
        Cli.Result result = config(folder.resolve("mistyped"));

        assertThat(result.status()).isZero();
        assertThat(result.err()).contains("no relay's data and no settings file");
        assertThat(folder).isEmptyDirectory();
    }

    @Test
    void everyProblemIsListedAndNotOnlyTheFirst() throws IOException {
        write("relay.nmae = 'x'\nlimits.max_tags = 0\naccess.mode = 'follows'\nrelay.name = mill");

        Cli.Result result = config(folder);

        assertThat(result.status()).isEqualTo(2);
        assertThat(result.err())
                .hasLineCount(4)
                .contains(":1: unknown setting", ":2: limits.max_tags", "set relay.owner", ":4:14: not valid TOML");
    }

    @Test
    void aWorkingFolderThatIsGoneIsNoFaultOfThePlugin() throws IOException {
        write("access.plugin = '/bin/cat'");
        ProcessBuilder command = Cli.command("config", "--data", folder.toString());
        command.command().add(1, "-Duser.dir=" + folder.resolve("gone"));

        Cli.Result result = Cli.run(command, "");

        assertThat(result.err()).isEmpty();
        assertThat(result.status()).isZero();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            access.policy = 'none.toml'                               | 2 | none.toml: no such file
            relay.name\u00a0= 'x'                                     | 2 | this is a no-break space
            access.plugin = '/none/policy.js'                         | 2 | /none/policy.js does not exist
            access.plugin = "/bin/grep -q \\s"                        | 2 | in single quotes
            [relay];name = 'x';access.mode = 'open'                   | 2 | move access.mode above the first [table]
            kafka.bootstrap.servers = 'kafka1:9092'                   | 2 | named by kafka.bootstrap
            kafka.linger.ms = 'soon'                                  | 2 | kafka.linger.ms: Kafka wants
            metrics.address = '127.0.0.1:7447'                        | 2 | the port that the relay itself listens on
            server.bind = '0.0.0.0'                                   | 0 | relay.urls is not set
            relay.urls = ['wss://relay.example']                      | 0 | share the proxy's rate limits
            relay.urls = ['wss://relay.example']                      | 0 | /metrics is public unless the proxy blocks it
            limits.max_event_bytes = 8000000                          | 0 | so clients can publish no more than
            relay.name = "a\\bc"                                      | 0 | relay.name has a control character
            access.daily_quota = 5                                    | 0 | no effect unless access.mode is curating
            limits.default_limit = 6000                               | 0 | above limits.max_limit
            """)
    void aMistakeIsNamed(String lines, int status, String message) throws IOException {
        write(lines.replace(';', '\n'));

        Cli.Result result = config(folder);

        assertThat(result.err())
                .startsWith(status == 0 ? "warning: " : "error: ")
                .contains(message);
        assertThat(result.status()).isEqualTo(status);
    }

    @Test
    void aPolicyIsFoundBesideTheSettingsAndItsBackspacesAreNamed() throws IOException {
        write("access.policy = 'policy.toml'");
        Path policy = Files.writeString(folder.resolve("policy.toml"), "[all]\ndeny_content = [\"\\bfree\\b\"]");

        assertThat(config(folder).err()).startsWith("error: " + policy + ":2:").contains("single quotes");

        Files.writeString(policy, "[all]\ndeny_content = ['\\bfree\\b']");

        assertThat(config(folder).err()).isEmpty();
    }

    @Test
    void aValueInTheFileThatIsOverriddenIsNamed() throws IOException {
        write("relay.name = 'Mill'\nrelay.contact = 'same'");

        assertThat(config(folder, "--set", "relay.name=Other", "--set", "relay.contact=same")
                        .err())
                .isEqualTo("warning: relay.name in the settings file is not in force: --set overrides it\n");
    }

    @Test
    void noSecretIsPrinted() throws IOException {
        write("""
                access.plugin = "/bin/cat --token hunter2"
                relay.icon = "https://me:hunter2@example.com/icon.png?key=hunter2"
                kafka.ssl.keystore.key = "hunter2"
                kafka.sasl.jaas.config = 'Plain required password="hunter2";'
                kafka.ssl.truststore.password = "hunter2"
                kafka.sasl.mechanism = "PLAIN"
                sync.proxy = "socks5://me:hunter2@127.0.0.1:9050"
                """);

        assertThat(List.of(config(folder), config(folder, "--json")))
                .allSatisfy(result -> assertThat(result.out() + result.err())
                        .doesNotContain("hunter2")
                        .contains("/bin/cat ***", "https://***@example.com/icon.png?***", "PLAIN", "sasl.jaas.config"));
    }

    private Path write(String toml) throws IOException {
        return Files.writeString(folder.resolve("millrace.toml"), toml);
    }
}
