package dev.millrace.ops.mcp;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayMessage;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/**
 * The tool that waits. Each call looks back to the server's start and skips what was given before, so that nothing is
 * missed while the model thinks. Safe on any thread.
 */
final class Waiting {
    private static final int LOOK_BACK = 500;
    private static final int REMEMBERED = 10_000;
    private static final int DEFAULT_SECONDS = 30;
    private static final long CHECK_MILLIS = 100;

    static final Parameter SINCE =
            Parameter.time("since", "How far to look back. Default: to the start of this session.");
    static final Parameter TIMEOUT =
            Parameter.number("timeout_seconds", 0, 300, "How long to wait. Default: " + DEFAULT_SECONDS + ".");

    private final Agent agent;
    private final long startedAt = Instant.now().getEpochSecond();
    private final Set<String> given = new LinkedHashSet<>();

    Waiting(Agent agent) {
        this.agent = agent;
    }

    Tool tool() {
        return Tool.reading(
                "wait_for_events",
                "Waits for new events by other keys, and returns as soon as there are some, oldest first. It also"
                        + " gives what came between calls, and gives no event twice. The list is empty if none came.",
                input -> Results.events(await(
                        input.filter()
                                .withSince(input.number("since", startedAt))
                                .withLimit(LOOK_BACK),
                        input,
                        event -> Optional.of(Results.brief(event)))),
                Reading.KINDS,
                Reading.AUTHORS,
                Reading.TOPICS,
                Reading.MENTIONS,
                Reading.GROUP,
                SINCE,
                TIMEOUT,
                Parameter.LIMIT);
    }

    long startedAt() {
        return startedAt;
    }

    /** {@code digest} gives what the model is to get of an event, if anything. */
    List<ObjectNode> await(Filter filter, Input input, Function<Event, Optional<ObjectNode>> digest)
            throws IOException {
        BlockingQueue<ObjectNode> news = new LinkedBlockingQueue<>(LOOK_BACK);
        RelayConnection relay = agent.connection();
        long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(input.number("timeout_seconds", DEFAULT_SECONDS));
        try (Pending<RelayMessage.EndOfStored> subscription = relay.subscribe(List.of(filter), sent -> {
            if (!sent.author().equals(agent.pubkey()) && isNew(sent.id())) {
                // A message has another id than its wrap.
                Agent.genuine(sent, filter)
                        .flatMap(digest)
                        .filter(event -> isNew(Results.id(event)))
                        .ifPresent(news::offer);
            }
        })) {
            subscription.await();
            while (news.isEmpty() && deadline - System.nanoTime() > 0) {
                if (subscription.isOver()) {
                    throw subscription.awaitFailure();
                }
                relay.pause(Duration.ofMillis(CHECK_MILLIS));
            }
        }
        return take(List.copyOf(news), input.limit());
    }

    private boolean isNew(String id) {
        synchronized (given) {
            return !given.contains(id);
        }
    }

    private List<ObjectNode> take(List<ObjectNode> news, int limit) {
        List<ObjectNode> oldest = news.stream()
                .distinct()
                .sorted(Results.OLDEST_FIRST)
                .limit(limit)
                .toList();
        synchronized (given) {
            oldest.forEach(event -> given.add(Results.id(event)));
            while (given.size() > REMEMBERED) {
                given.remove(given.iterator().next());
            }
        }
        return oldest;
    }
}
