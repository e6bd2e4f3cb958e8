package dev.millrace.ops.init;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.schemas.filter.FilterJson;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StrfryRouterTest {
    @TempDir
    Path folder;

    private final MigrationReport report = new MigrationReport();

    @Test
    void eachAddressBecomesAPeerWithItsStreamsDirectionAndFilter() throws IOException {
        assertThat(peers(0, """
                friends { dir = "down", urls = ["wss://a.example" "wss://b.example/relay/"] }
                names { dir = "up", filter = { "kinds": [3, 0], "limit": 5 }, urls = ["ws://names_db:7777"] }
                """))
                .containsExactly(
                        "wss://a.example down {}",
                        "wss://b.example/relay/ down {}",
                        "ws://names_db:7777 up {\"kinds\":[0,3]}");
        assertThat(reported())
                .contains("old ones too", "not sent private messages")
                .doesNotContain("Not carried over");
    }

    @Test
    void sinceNarrowsEveryFilterAndWidensNone() throws IOException {
        assertThat(peers(100, """
                a { dir = "both", urls = ["wss://a.example"] }
                b { dir = "both", filter = { since: 200 }, urls = ["wss://b.example"] }
                """))
                .containsExactly("wss://a.example both {\"since\":100}", "wss://b.example both {\"since\":200}");
        assertThat(reported()).doesNotContain("old ones too");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            dir = "up"                      | dir = "down"                    | both {}           | false
            dir = "up", filter.kinds = [1]  | dir = "both"                    | both {}           | false
            dir = "down"                    | dir = "down", filter.kinds = [1] | down {}          | false
            dir = "up", filter.kinds = [1]  | dir = "down"                    | up {"kinds":[1]}  | true
            dir = "down"                    | dir = "up", filter.kinds = [1]  | down {}           | true
            dir = "up", filter.kinds = [7]  | dir = "up", filter.kinds = [1]  | up {"kinds":[7]} {"kinds":[1]} | false
            dir = "up", filter.kinds = [7]  | dir = "down", filter.kinds = [1] | up {"kinds":[7]} | true
            dir = "up", filter.kinds = [7]  | dir = "up", filter { kinds = [1], since = 5 } | up {"kinds":[7]} {"kinds":[1],"since":5} | false
            """)
    void aRelayInTwoStreamsGetsNoMoreThanTheyGaveIt(String first, String second, String peer, boolean isReported)
            throws IOException {
        assertThat(peers(
                        0,
                        "a { %s urls = ['wss://a.example'] } b { %s urls = ['wss://a.example'] }"
                                .formatted(first, second)))
                .containsExactly("wss://a.example " + peer);
        assertThat(reported().contains("streams.b, with wss://a.example")).isEqualTo(isReported);
    }

    @Test
    void aDirectionThatItsOwnPluginGuardsIsLeftOut() throws IOException {
        assertThat(peers(0, """
                a { dir = "both", pluginUp = "/secrets.js", filter = { "#t": ["it's"] }, urls = ["wss://a.example"] }
                b { dir = "down", pluginDown = "/spam.js", urls = ["wss://b.example"] }
                c { dir = "down", pluginDown = "./write.js", urls = ["wss://c.example"] }
                """))
                .containsExactly("wss://a.example down {\"#t\":[\"it's\"]}", "wss://c.example down {}");
        assertThat(reported())
                .contains(
                        "streams.a, to wss://a.example",
                        "millrace peers add wss://a.example --dir both --filter '{\"#t\":[\"it'\\''s\"]}' --data d",
                        "streams.b, with wss://b.example");
    }

    @Test
    void aBadStreamOrAddressIsReportedAndTheRestAreTaken() throws IOException {
        assertThat(peers(0, """
                a { dir = "sideways", urls = ["wss://a.example"] }
                b { dir = "up", filter = { kind: [1] }, urls = ["wss://b.example"] }
                c { dir = "up", urls = "wss://c.example" }
                d { dir = "up", colour = 1, urls = ["ftp://d.example" 7 "wss://d.example"] }
                """)).containsExactly("wss://d.example up {}");
        assertThat(reported())
                .contains(
                        "both, up or down",
                        "no field \"kind\"",
                        "urls must be a list",
                        "streams.d.colour",
                        "ftp://d.example");
    }

    @Test
    void anotherFileIsRefused() throws IOException {
        Path file = Files.writeString(folder.resolve("strfry.conf"), "relay { port = 1 }");
        assertThatThrownBy(() -> StrfryRouter.read(file, context(0), report))
                .hasMessageContaining("no streams section");
    }

    private List<String> peers(long since, String streams) throws IOException {
        Path file = Files.writeString(folder.resolve("router.config"), "streams {\n" + streams + "\n}");
        return StrfryRouter.read(file, context(since), report).stream()
                .map(peer -> peer.url() + " " + peer.direction()
                        + peer.filters().stream()
                                .map(filter -> " " + FilterJson.write(filter))
                                .collect(Collectors.joining()))
                .toList();
    }

    private static StrfryRouter.Context context(long since) {
        return new StrfryRouter.Context("cd /strfry && ./write.js", since, 1, List.of("--data", "d"));
    }

    private String reported() {
        StringWriter text = new StringWriter();
        report.print(new PrintWriter(text));
        return text.toString();
    }
}
