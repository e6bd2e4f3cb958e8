package dev.millrace.ops.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.ops.Millrace;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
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

class SettingsTest {
    private static final List<Setting<?>> ALL = new Millrace().settings();

    @TempDir
    Path folder;

    @Test
    void theCommandLineBeatsTheEnvironmentWhichBeatsTheFile() throws IOException {
        Path file = Files.writeString(folder.resolve("millrace.toml"), """
                index.tags = ["a,b"]
                [relay]
                name = "file"
                contact = "file"
                description = "file"
                """.replace("a,b", "client"));
        Settings settings = Settings.load(
                ALL,
                List.of("relay.name=flag=1", "relay.urls=wss://A.example/, ws://b.example:80", "kafka.linger.ms=5"),
                Map.of(
                        "MILLRACE_RELAY_NAME",
                        "variable",
                        "MILLRACE_RELAY_CONTACT",
                        "variable",
                        "MILLRACE_KAFKA_SASL_MECHANISM",
                        "PLAIN",
                        "HOME",
                        "/"),
                Optional.of(file));

        assertThat(Stream.of(CoreSettings.NAME, CoreSettings.CONTACT, CoreSettings.DESCRIPTION, CoreSettings.ICON)
                        .map(settings::get))
                .containsExactly("flag=1", "variable", "file", "");
        assertThat(settings.get(CoreSettings.URLS)).containsExactly("wss://a.example", "ws://b.example");
        assertThat(settings.get(CoreSettings.INDEXED_TAGS)).containsExactly("client");
        assertThat(settings.kafkaClient()).isEqualTo(Map.of("linger.ms", "5", "sasl.mechanism", "PLAIN"));
    }

    @Test
    void aClientsSecretsInTheEnvironmentAreNoSettings() {
        Map<String, String> secrets =
                Map.of("MILLRACE_SECRET_KEY", "a", "MILLRACE_BEARER_TOKEN", "b", "MILLRACE_BASIC_AUTH", "c:d");

        assertThat(Settings.load(ALL, List.of(), secrets, Optional.empty()).kafkaClient())
                .isEmpty();
    }

    @Test
    void whatKubernetesSetsForServicesNamedAfterTheRelayIsNoSetting() {
        Map<String, String> links = Map.of(
                "MILLRACE_PORT", "tcp://10.0.0.1:7447",
                "MILLRACE_PORT_7447_TCP_ADDR", "10.0.0.1",
                "MILLRACE_SERVICE_HOST", "10.0.0.1",
                "MILLRACE_KAFKA_SERVICE_PORT_BROKER", "9092");

        assertThat(Settings.load(ALL, List.of(), links, Optional.empty()).kafkaClient())
                .isEmpty();
        assertThatThrownBy(() -> Settings.load(ALL, List.of(), Map.of("MILLRACE_PORT", "7447"), Optional.empty()))
                .hasMessageContaining("MILLRACE_PORT: unknown setting");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            relay.nmae=x             | unknown setting "relay.nmae"; did you mean relay.name?
            kafka.bootstrap.srvers=x | unknown setting
            limits.max_limit=0       | limits.max_limit: must be a whole number from 1 to
            limits.max_limit=ten     | limits.max_limit: must be a whole number
            limits.rate_limit=no     | limits.rate_limit: must be true or false
            relay.urls=relay.example | relay.urls: each must be a ws://
            relay.owner=alice        | relay.owner: a public key is
            relay.name               | has no =
            """)
    void aBadSettingIsNamed(String assignment, String message) {
        assertThatThrownBy(() -> Settings.load(ALL, List.of(assignment), Map.of(), Optional.empty()))
                .hasMessageContaining(message);
    }

    @ParameterizedTest
    @CsvSource({"UTF-8, true", "UTF-16LE, true", "UTF-16BE, true", "UTF-16LE, false", "UTF-32LE, true"})
    void aFileIsReadInAnyUnicodeEncoding(String encoding, boolean marked) throws IOException {
        Path file = Files.writeString(
                folder.resolve("s.toml"),
                (marked ? "\ufeff" : "") + "[relay]\r\nname = \"Mühle\"\r\n",
                Charset.forName(encoding));

        assertThat(Settings.load(ALL, List.of(), Map.of(), Optional.of(file)).get(CoreSettings.NAME))
                .isEqualTo("Mühle");
    }

    @ParameterizedTest
    @CsvSource({
        "name = hunter2, s.toml:2:8: not valid TOML",
        "nick = 1, s.toml:2: unknown setting",
        "name = [1], takes one value",
        "name = \"ü\", is not UTF-8"
    })
    void aBadFileIsNamedWithItsLineAndWithoutItsValues(String line, String message) throws IOException {
        Path file = Files.writeString(folder.resolve("s.toml"), "[relay]\n" + line, StandardCharsets.ISO_8859_1);

        assertThatThrownBy(() -> Settings.load(ALL, List.of(), Map.of(), Optional.of(file)))
                .hasMessageContaining(message)
                .hasMessageNotContaining("hunter2");
    }
}
