package dev.millrace.gateway.api;

import dev.millrace.gateway.Services;
import dev.millrace.gateway.limit.QueuedBytes;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Place;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.MemoryBudget;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * The live events that wait for a stream's client. The feed's thread adds and a worker takes, under this lock. If the
 * client falls too far behind, or memory runs short, all are dropped and no more are accepted: the stream ends, and the
 * client resumes from the last event that it received.
 */
final class StreamQueue implements EventStore.MeteredSubscriber, AutoCloseable {
    private static final Verdict TOO_SLOW =
            Outcome.ERROR.because("the stream was read too slowly; connect again to resume");
    private static final int BATCH_BYTES = 64 << 10;
    /** A backlog up to this size never ends the stream, however short memory is. */
    private static final int GUARANTEED_BACKLOG_BYTES = 8 << 10;

    record QueuedEvent(Place place, byte[] json, MemoryBudget.Shared shared) {}

    /** {@code endReason} says why nothing will follow. */
    record Batch(List<QueuedEvent> events, Optional<Verdict> endReason) {}

    private final Supplier<Visibility> visibility;
    private final Services services;
    private final MemoryBudget.Account memory;
    private final Queue<QueuedEvent> events = new ArrayDeque<>();
    private final QueuedBytes bytes;
    private Optional<Verdict> endReason = Optional.empty();
    private boolean accessLost;
    private CompletableFuture<Void> waiter = new CompletableFuture<>();

    StreamQueue(Services services, Call call) {
        this.services = services;
        visibility = services.access().viewer(call.keys());
        memory = call.caller().memory();
        bytes = new QueuedBytes(memory);
    }

    @Override
    public Visibility visibility() {
        Visibility now = visibility.get();
        if (now.equals(Visibility.NOTHING)) {
            signalAccessLost();
        }
        return now;
    }

    @Override
    public Object owner() {
        return memory.owner();
    }

    @Override
    public synchronized void accept(EventStore.Live event) {
        if (bytes.total() > services.limits().maxBacklogBytes()
                || (bytes.total() > GUARANTEED_BACKLOG_BYTES && memory.isOverShare())) {
            fail(TOO_SLOW);
        }
        if (endReason.isEmpty()) {
            QueuedEvent queued = new QueuedEvent(
                    event.place(), event.stored().json(), services.throttle().sharedCharge(event));
            events.add(queued);
            bytes.add(queued.json.length, queued.shared);
            waiter.complete(null);
        }
    }

    @Override
    public synchronized void fail(Verdict verdict) {
        endReason = endReason.or(() -> Optional.of(verdict));
        while (!events.isEmpty()) {
            remove();
        }
        waiter.complete(null);
    }

    /** Completes when there is something to take. That may be on the feed's thread, so continue on another. */
    synchronized CompletableFuture<Void> whenReady() {
        waiter = events.isEmpty() && !accessLost && endReason.isEmpty()
                ? new CompletableFuture<>()
                : CompletableFuture.completedFuture(null);
        return waiter;
    }

    synchronized Batch take() {
        List<QueuedEvent> taken = new ArrayList<>();
        for (long before = bytes.total(); !events.isEmpty() && before - bytes.total() < BATCH_BYTES; ) {
            taken.add(remove());
        }
        accessLost = false;
        return new Batch(taken, endReason);
    }

    @Override
    public void close() {
        fail(Outcome.CLOSED.because("the stream has ended"));
    }

    private QueuedEvent remove() {
        QueuedEvent first = events.remove();
        bytes.remove(first.json.length, first.shared);
        return first;
    }

    /** Wakes the stream, so that it rechecks its client's access at once and not at the next heartbeat. */
    private synchronized void signalAccessLost() {
        accessLost = true;
        waiter.complete(null);
    }
}
