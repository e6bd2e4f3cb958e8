package dev.millrace.ops.promises;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.LogFiles;
import dev.millrace.ops.RawSocket;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a relay does by itself, as time passes. */
class IdleRelayTest {

    @Test
    void deletedTextLeavesEveryFileAndSilentClientsAreDropped(@TempDir Path data) throws IOException {
        Author alice = Author.stranger();
        Event deleted = alice.note("zebrafinch");
        try (TestRelay relay = TestRelay.start(
                        data,
                        "log.erase_within_seconds=30",
                        "limits.idle_seconds=5",
                        "access.mode=curating",
                        "access.daily_quota=0",
                        "access.hold=true");
                TestClient client = relay.connect();
                RawSocket silent = new RawSocket(relay.port())) {
            relay.node().embeddedBroker().orElseThrow().resizeCleaner(20 << 20); // It goes on working.
            relay.node()
                    .moderation()
                    .call("operator", "allowpubkey", List.of(alice.pubkey()))
                    .join();
            client.store(deleted, alice.note("nightingale"), alice.event(1, 0, "yellowhammer"));
            await().atMost(TestRelay.TIMEOUT)
                    .until(() -> !filesWith("zebrafinch", data.resolve("index")).isEmpty());
            client.store(alice.event(1, 5, "", "e|" + deleted.id()), alice.event(2, 0, "{}"));
            client.publish(alice.note("kingfisher", "expiration|" + (Author.now() + 3)));

            Author stranger = Author.stranger();
            Event held = stranger.note("woodpecker");
            assertThat(client.publish(held).message()).contains("held for approval");
            client.publish(stranger.event(3, 5, "", "e|" + held.id()));

            assertThat(silent.read().opcode()).isEqualTo(RawSocket.PING);
            assertThat(silent.read(RawSocket.CLOSE).text()).contains("no sign of life");

            await().atMost(Duration.ofSeconds(120))
                    .pollInterval(Duration.ofSeconds(1))
                    .ignoreExceptions()
                    .untilAsserted(() -> assertThat(Stream.of("zebrafinch", "yellowhammer", "kingfisher", "woodpecker")
                                    .flatMap(word -> filesWith(word, data).stream()))
                            .isEmpty());
            assertThat(filesWith("nightingale", data.resolve("kafka"))).isNotEmpty();
            assertThat(client.publish(deleted).message())
                    .as("from a client that has only answered pings")
                    .startsWith("blocked: ");
        }
    }

    /** The relay renames and deletes files meanwhile. A search that meets one starts again, so that it misses none. */
    private static List<Path> filesWith(String text, Path folder) {
        return await().atMost(TestRelay.TIMEOUT)
                .pollDelay(Duration.ZERO)
                .ignoreExceptionsMatching(
                        e -> e instanceof NoSuchFileException || e.getCause() instanceof NoSuchFileException)
                .until(() -> search(text, folder), Objects::nonNull);
    }

    private static List<Path> search(String text, Path folder) throws IOException {
        List<Path> found = new ArrayList<>();
        try (Stream<Path> files = Files.walk(folder)) {
            for (Path file : files.toList()) {
                boolean isSkipped = Files.isDirectory(file) || file.toString().matches(".*(index|\\.so|/lock)");
                if (!isSkipped && textOf(file).contains(text)) {
                    found.add(file);
                }
            }
        }
        return found;
    }

    private static String textOf(Path file) throws IOException {
        byte[] bytes = Files.readAllBytes(file);
        boolean isOfKafka = file.toString().matches(".*/kafka/.*\\.log.*");
        return isOfKafka ? LogFiles.text(ByteBuffer.wrap(bytes)) : new String(bytes, ISO_8859_1);
    }
}
