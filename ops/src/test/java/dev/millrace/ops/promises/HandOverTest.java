package dev.millrace.ops.promises;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class HandOverTest {

    @Test
    void subscriptionsOpenedInAFloodSeeEachEventOnceWhileTheIndexIsRebuilt() throws Exception {
        TestRelay relay = TestRelay.shared();
        List<Author> people = Stream.generate(Author::stranger).limit(8).toList();
        Filter flood = Filter.ALL
                .withAuthors(people.stream().map(Author::pubkey).toList())
                .withLimit(5000);
        List<Event> events = IntStream.range(0, 2000)
                .mapToObj(i -> people.get(i % 8).event(i, 1, "flood " + i))
                .toList();
        List<List<Event>> stored = new ArrayList<>();
        AtomicBoolean flooding = new AtomicBoolean(true);

        try (TestClient writer = relay.connect();
                TestClient reader = relay.connect()) {
            CompletableFuture<Void> rebuilds = CompletableFuture.runAsync(() -> TestRelay.call(() -> {
                do {
                    relay.node().store().rebuild(percent -> {});
                } while (flooding.get());
                return null;
            }));
            try {
                for (int from = 0; from < events.size(); from += 125) {
                    List<Event> burst = events.subList(from, from + 125);
                    burst.forEach(writer::send);
                    assertThat(writer.ok(burst.get(0).id())).isEqualTo(TestClient.Ok.STORED);
                    stored.add(reader.subscribe(
                                    "s" + stored.size(), stored.size() % 2 == 0 ? flood : flood.withSearch("flood"))
                            .events());
                    burst.stream()
                            .skip(1)
                            .forEach(event -> assertThat(writer.ok(event.id())).isEqualTo(TestClient.Ok.STORED));
                }
            } finally {
                flooding.set(false);
                rebuilds.join();
            }

            List<String> all = events.stream().map(Event::id).sorted().toList();
            for (int i = 0; i < stored.size(); i++) {
                assertThat(Stream.concat(stored.get(i).stream(), reader.liveSoFar("s" + i).stream())
                                .map(Event::id)
                                .sorted()
                                .toList())
                        .isEqualTo(all);
            }
        }
    }
}
