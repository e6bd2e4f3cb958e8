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
 * The tool that long-polls for new events. By default each call queries from the server's start time and skips events
 * already delivered, so that nothing is missed between calls. Safe on any thread.
 */
final class WaitTool {
    private static final int MAX_EVENTS = 500;
    private static final int MAX_DELIVERED_IDS = 10_000;
    private static final int DEFAULT_TIMEOUT_SECONDS = 30;
    private static final long POLL_INTERVAL_MILLIS = 100;

    static final Parameter SINCE =
            Parameter.time("since", "How far to look back. Default: to the start of this session.");
    static final Parameter TIMEOUT =
            Parameter.number("timeout_seconds", 0, 300, "How long to wait. Default: " + DEFAULT_TIMEOUT_SECONDS + ".");

    private final Agent agent;
    private final long startedAt = Instant.now().getEpochSecond();
    private final Set<String> deliveredIds = new LinkedHashSet<>();

    WaitTool(Agent agent) {
        this.agent = agent;
    }

    Tool tool() {
        return Tool.reading(
                "wait_for_events",
                "Waits for new events by other keys, and returns as soon as there are some, oldest first. It also"
                        + " gives what came between calls, and gives no event twice. The list is empty if none came.",
                input -> ToolResults.events(await(
                        input.filter()
                                .withSince(input.number("since", startedAt))
                                .withLimit(MAX_EVENTS),
                        input,
                        event -> Optional.of(ToolResults.brief(event)))),
                ReadTools.KINDS,
                ReadTools.AUTHORS,
                ReadTools.TOPICS,
                ReadTools.MENTIONS,
                ReadTools.GROUP,
                SINCE,
                TIMEOUT,
                Parameter.LIMIT);
    }

    long startedAt() {
        return startedAt;
    }

    /** {@code mapper} converts an event to the result for the model, or to empty to skip it. */
    List<ObjectNode> await(Filter filter, ToolInput input, Function<Event, Optional<ObjectNode>> mapper)
            throws IOException {
        BlockingQueue<ObjectNode> newEvents = new LinkedBlockingQueue<>(MAX_EVENTS);
        RelayConnection relay = agent.connection();
        long deadline =
                System.nanoTime() + TimeUnit.SECONDS.toNanos(input.number("timeout_seconds", DEFAULT_TIMEOUT_SECONDS));
        try (Pending<RelayMessage.EndOfStored> subscription = relay.subscribe(List.of(filter), unverified -> {
            if (!unverified.author().equals(agent.pubkey()) && isNew(unverified.id())) {
                // Check the id again: a direct message's id differs from its gift wrap's.
                Agent.verify(unverified, filter)
                        .flatMap(mapper)
                        .filter(event -> isNew(ToolResults.id(event)))
                        .ifPresent(newEvents::offer);
            }
        })) {
            subscription.await();
            while (newEvents.isEmpty() && deadline - System.nanoTime() > 0) {
                if (subscription.isOver()) {
                    throw subscription.awaitFailure();
                }
                relay.pause(Duration.ofMillis(POLL_INTERVAL_MILLIS));
            }
        }
        return deliverOldest(List.copyOf(newEvents), input.limit());
    }

    private boolean isNew(String id) {
        synchronized (deliveredIds) {
            return !deliveredIds.contains(id);
        }
    }

    private List<ObjectNode> deliverOldest(List<ObjectNode> newEvents, int limit) {
        List<ObjectNode> oldest = newEvents.stream()
                .distinct()
                .sorted(ToolResults.OLDEST_FIRST)
                .limit(limit)
                .toList();
        synchronized (deliveredIds) {
            oldest.forEach(event -> deliveredIds.add(ToolResults.id(event)));
            while (deliveredIds.size() > MAX_DELIVERED_IDS) {
                deliveredIds.remove(deliveredIds.iterator().next());
            }
        }
        return oldest;
    }
}
