package dev.millrace.ops.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.LogReader;
import dev.millrace.ops.ServerProcess;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

class CrashTest {
    private final List<Author> people =
            IntStream.range(0, 16).mapToObj(i -> Author.named("crash " + i)).toList();
    private final Map<String, Event> sent = new ConcurrentHashMap<>();
    private final List<Event> acknowledged = new ArrayList<>();
    private final Semaphore window = new Semaphore(0);

    @Test
    @Timeout(600)
    void whatWasAcknowledgedSurvivesAKillAFullDiskAndTheLossOfAllThatIsDerived(@TempDir Path folder) throws Exception {
        Path data = folder.resolve("data");
        try (ServerProcess server = new ServerProcess(data, "limits.rate_limit=false")) {
            floodUntil(server, client -> server.close());
        }
        try (ServerProcess server = new ServerProcess(data, "limits.rate_limit=false")) {
            floodUntil(server, client -> {
                server.fillDisk();
                assertThatThrownBy(() -> readAcknowledgements(client, Integer.MAX_VALUE))
                        .hasMessageStartingWith("closed before");
                assertThat(server.awaitExit()).isEqualTo(1);
            });
        }
        List<String> held = checkAfterRestart(data);

        PathUtils.deleteDirectory(data.resolve("validator"));
        try (Stream<Path> files = Files.walk(data.resolve("index"))) {
            Path largest = files.filter(Files::isRegularFile)
                    .max(Comparator.comparingLong(file -> file.toFile().length()))
                    .orElseThrow();
            byte[] bytes = Files.readAllBytes(largest);
            Arrays.fill(bytes, bytes.length / 4, bytes.length / 2, (byte) 'x');
            Files.write(largest, bytes);
        }
        assertThat(checkAfterRestart(data)).isEqualTo(held);
        assertThat(data.resolve("logs/millrace.log")).content().contains("The index is damaged");
    }

    /** Keeps hundreds of events in flight, every tenth the deletion of an earlier one, and ends the relay in their midst. */
    private void floodUntil(ServerProcess server, Consumer<TestClient> end) {
        window.drainPermits();
        window.release(600);
        try (TestClient client = server.connect()) {
            CompletableFuture<Void> flood = CompletableFuture.runAsync(() -> {
                Event earlier = null;
                for (int i = sent.size(); ; i++) {
                    window.acquireUninterruptibly();
                    Author author = people.get(i / 10 % people.size());
                    Event event = i % 10 == 9 && earlier != null
                            ? author.event(i, 5, "", "e|" + earlier.id())
                            : author.event(i, 1, "note " + i);
                    earlier = event;
                    sent.put(event.id(), event);
                    client.send(event);
                }
            });
            readAcknowledgements(client, acknowledged.size() + 2500);
            end.accept(client);
            window.release(100_000);
            assertThatThrownBy(flood::join).hasCauseInstanceOf(IOException.class);
        }
    }

    private void readAcknowledgements(TestClient client, int goal) {
        for (; acknowledged.size() < goal; window.release()) {
            JsonNode ok = client.next(null, "OK");
            if (ok.get(2).asBoolean()) {
                acknowledged.add(sent.get(ok.get(1).asText()));
            }
        }
    }

    private List<String> checkAfterRestart(Path data) {
        Set<String> maybeDeleted = targets(sent.values());
        try (TestRelay relay = TestRelay.start(data, "limits.rate_limit=false");
                TestClient client = relay.connect()) {
            List<String> held = relay.heldIds(Filter.ALL);
            Set<String> heldSet = Set.copyOf(held);

            assertThat(held).doesNotHaveDuplicates();
            assertThat(LogReader.acceptedIds(relay.node().log())).doesNotHaveDuplicates();
            assertThat(acknowledged)
                    .filteredOn(event -> !maybeDeleted.contains(event.id()))
                    .allMatch(event -> heldSet.contains(event.id()));
            assertThat(targets(acknowledged)).isNotEmpty().noneMatch(heldSet::contains);

            Event deletion = acknowledged.stream()
                    .filter(event -> event.kind() == 5)
                    .reduce((first, last) -> last)
                    .orElseThrow();
            assertThat(client.publish(deletion).message()).startsWith("duplicate: ");
            assertThat(client.publish(sent.get(deletion.tagValues("e").get(0))).message())
                    .startsWith("blocked: ");
            return held;
        }
    }

    private static Set<String> targets(Collection<Event> events) {
        return events.stream().flatMap(event -> event.tagValues("e").stream()).collect(Collectors.toSet());
    }
}
