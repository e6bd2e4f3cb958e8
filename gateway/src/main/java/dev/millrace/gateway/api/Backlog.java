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
 * The live events that a stream's client has yet to take. The feed's thread adds and a worker takes, under this lock.
 * If the client falls too far behind, or memory runs short, it drops them all and takes no more: the stream ends, and
 * the client resumes from the last that it got.
 */
final class Backlog implements EventStore.MeteredSubscriber, AutoCloseable {
    private static final Verdict TOO_SLOW =
            Outcome.ERROR.because("the stream was read too slowly; connect again to resume");
    private static final int BATCH_BYTES = 64 << 10;
    /** With no more than this waiting, a client is not behind, however short memory is. */
    private static final int SHORT_BYTES = 8 << 10;

    record Waiting(Place place, byte[] json, MemoryBudget.Shared shared) {}

    /** {@code end} says why nothing will follow. */
    record Batch(List<Waiting> events, Optional<Verdict> end) {}

    private final Supplier<Visibility> visibility;
    private final Services services;
    private final MemoryBudget.Account memory;
    private final Queue<Waiting> events = new ArrayDeque<>();
    private final QueuedBytes bytes;
    private Optional<Verdict> end = Optional.empty();
    private boolean shutOut;
    private CompletableFuture<Void> waiter = new CompletableFuture<>();

    Backlog(Services services, Call call) {
        this.services = services;
        visibility = services.access().viewer(call.keys());
        memory = call.caller().memory();
        bytes = new QueuedBytes(memory);
    }

    @Override
    public Visibility visibility() {
        Visibility now = visibility.get();
        if (now.equals(Visibility.NOTHING)) {
            wakeToClose();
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
                || (bytes.total() > SHORT_BYTES && memory.isOverShare())) {
            fail(TOO_SLOW);
        }
        if (end.isEmpty()) {
            Waiting waiting = new Waiting(
                    event.place(), event.stored().json(), services.throttle().shared(event));
            events.add(waiting);
            bytes.add(waiting.json.length, waiting.shared);
            waiter.complete(null);
        }
    }

    @Override
    public synchronized void fail(Verdict verdict) {
        end = end.or(() -> Optional.of(verdict));
        while (!events.isEmpty()) {
            remove();
        }
        waiter.complete(null);
    }

    /** Completes when there is something to take. That may be on the feed's thread, so go on elsewhere. */
    synchronized CompletableFuture<Void> whenReady() {
        waiter = events.isEmpty() && !shutOut && end.isEmpty()
                ? new CompletableFuture<>()
                : CompletableFuture.completedFuture(null);
        return waiter;
    }

    synchronized Batch take() {
        List<Waiting> taken = new ArrayList<>();
        for (long before = bytes.total(); !events.isEmpty() && before - bytes.total() < BATCH_BYTES; ) {
            taken.add(remove());
        }
        shutOut = false;
        return new Batch(taken, end);
    }

    @Override
    public void close() {
        fail(Outcome.CLOSED.because("the stream has ended"));
    }

    private Waiting remove() {
        Waiting first = events.remove();
        bytes.remove(first.json.length, first.shared);
        return first;
    }

    /** The stream checks its client's rights whenever it wakes, and need not wait for a heartbeat to do so. */
    private synchronized void wakeToClose() {
        shutOut = true;
        waiter.complete(null);
    }
}
