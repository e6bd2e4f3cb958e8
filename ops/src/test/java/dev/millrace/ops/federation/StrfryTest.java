package dev.millrace.ops.federation;

import static dev.millrace.ops.federation.StandingPeerTest.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.millrace.ops.Cli;
import dev.millrace.ops.Ports;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Syncs with the strfry program that {@code STRFRY} names. */
class StrfryTest {
    private final Author ann = Author.stranger();
    private final Filter anns = Filter.ALL.withAuthors(Set.of(ann.pubkey()));

    @TempDir
    Path folder;

    private ProcessBuilder strfry(String... arguments) {
        List<String> line =
                new ArrayList<>(List.of(System.getenv("STRFRY"), "--config=" + folder.resolve("strfry.conf")));
        line.addAll(List.of(arguments));
        return new ProcessBuilder(line);
    }

    private Event[] notes(int count, String text) {
        long start = Author.now() - 1000;
        return IntStream.range(0, count)
                .mapToObj(i -> ann.event(start + i % 40, 1, text + i))
                .toArray(Event[]::new);
    }

    @ParameterizedTest
    @ValueSource(strings = {"millrace", "strfry"})
    void bothEndWithAllEventsWhicheverStarts(String starter) throws IOException {
        assumeTrue(System.getenv("STRFRY") != null, "skipped: STRFRY does not name a strfry program");
        TestRelay relay = TestRelay.shared();
        int port = Ports.next();
        Files.writeString(
                folder.resolve("strfry.conf"),
                "db = \"%s\"\nrelay {\nbind = \"127.0.0.1\"\nport = %d\nnofiles = 0\n}\n".formatted(folder, port));
        Event[] shared = notes(1000, "shared");
        String theirs = Stream.of(shared, notes(700, "theirs"))
                .flatMap(Stream::of)
                .map(event -> EventJson.toText(event) + "\n")
                .collect(Collectors.joining());
        assertThat(Cli.run(strfry("import"), theirs).status()).isZero();
        try (TestClient client = relay.connect()) {
            client.store(shared);
            client.store(notes(300, "ours"));
        }
        String filter = FilterJson.write(anns).toString();

        if (starter.equals("strfry")) {
            Cli.run(strfry("sync", relay.url(), "--dir=both", "--filter=" + filter, "--frame-size-limit=4096"), "");
        } else {
            Path log = folder.resolve("log");
            Process server = strfry("relay")
                    .redirectErrorStream(true)
                    .redirectOutput(log.toFile())
                    .start();
            try {
                eventually(() -> Files.readString(log).contains("Started websocket server"));
                assertThat(relay.run("sync", "ws://127.0.0.1:" + port, "--filter", filter)
                                .out())
                        .startsWith("had 1300, needed 700, sent 300, received 700")
                        .doesNotContain("paged");
            } finally {
                server.destroyForcibly().onExit().join();
            }
        }

        Set<String> exported = Cli.run(strfry("export"), "")
                .out()
                .lines()
                .map(line -> EventJson.parse(line).id())
                .collect(Collectors.toSet());
        assertThat(Set.copyOf(relay.heldIds(anns))).hasSize(2000).isEqualTo(exported);
    }
}
