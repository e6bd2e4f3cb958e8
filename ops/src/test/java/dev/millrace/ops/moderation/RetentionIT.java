package dev.millrace.ops.moderation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.node.Node;
import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.ZoneOffset;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The relay's own delay is an hour. Later times, other nodes and restarts are a second Retention with another clock. */
class RetentionIT {
    private static final Duration HOUR = Duration.ofHours(1);
    private static final Filter NOTES = Filter.ALL.withKinds(List.of(Kinds.NOTE));

    private final Author ada = Author.stranger();

    @Test
    void aSmallErasureIsImmediateAndALargeOneWaits(@TempDir Path data) throws IOException {
        long old = Author.now() - 3 * 86_400;
        Event reaction = ada.event(old, 7, "+");
        Event profile = ada.event(old, Kinds.PROFILE, "{}");
        try (TestRelay relay = TestRelay.start(data);
                TestClient client = relay.connect()) {
            client.store(IntStream.range(0, 8)
                    .mapToObj(i -> ada.event(old, Kinds.NOTE, "" + i))
                    .toArray(Event[]::new));
            client.store(reaction, profile);

            setPolicy(relay, "{'kind':{'7':{'keep_for':86400}}}");
            await().atMost(TestRelay.TIMEOUT)
                    .until(() -> !relay.heldIds(Filter.ALL).contains(reaction.id()));

            setPolicy(relay, "{'all':{'keep_for':360}}");
            assertThat(client.query(NOTES)).isEmpty();
            await().atMost(TestRelay.TIMEOUT).until(() -> delayedEvents(relay) == 9);
            await().atMost(TestRelay.TIMEOUT)
                    .until(() ->
                            Files.readString(relay.node().folder().logFile()).contains("would erase 9 events"));
            retention(relay, () -> 59, true).step();
            retention(relay, () -> 600, false).step();

            setPolicy(relay, "{'all':{'keep_for':15552000}}");
            assertThat(client.query(NOTES)).hasSize(8);
            assertThat(delayedEvents(relay)).isZero();

            setPolicy(relay, "{'all':{'keep_for':360},'kind':{'0':{'keep_for':15552000}}}");
            await().atMost(TestRelay.TIMEOUT).until(() -> delayedEvents(relay) == 8);
            AtomicLong minutes = new AtomicLong(600);
            Retention restarted = retention(relay, minutes::get, true);
            restarted.step();
            minutes.addAndGet(59);
            restarted.step();
            assertThat(relay.heldIds(NOTES))
                    .as("a delay that ran out unseen starts again")
                    .hasSize(8);

            minutes.addAndGet(1);
            restarted.step();
            assertThat(relay.heldIds(Filter.ALL)).containsExactly(profile.id());
        }
    }

    private static void setPolicy(TestRelay relay, String json) {
        relay.node()
                .control()
                .write(List.of(Register.POLICY.put(Policy.NAME, json.replace('\'', '"'))))
                .join();
    }

    private static long delayedEvents(TestRelay relay) {
        ObjectNode status = Json.object();
        relay.node().addReports(status);
        return status.at("/retention_delayed/events").asLong();
    }

    private static Retention retention(TestRelay relay, LongSupplier minutesAhead, boolean serving) {
        InstantSource ahead = () -> Instant.now().plus(Duration.ofMinutes(minutesAhead.getAsLong()));
        Node node = relay.node();
        return new Retention(
                node.control(),
                node.store(),
                node.moderation().eraser().delegate(),
                ahead.withZone(ZoneOffset.UTC),
                HOUR,
                serving);
    }
}
