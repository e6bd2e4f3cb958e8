package dev.millrace.gateway.api;

import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.EventStore;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * The live events that a stream's client has yet to take. The feed's thread adds and a worker takes, under this lock.
 * Past its limit it overflows for good: it takes no more, and the stream ends when it has been drained.
 */
final class Backlog implements EventStore.Subscriber {
    private final Supplier<Visibility> visibility;
    private final long maxBytes;
    private List<EventStore.Live> events = new ArrayList<>();
    private long bytes;
    private boolean overflowed;
    private boolean shutOut;
    private CompletableFuture<Void> waiter = new CompletableFuture<>();

    record Batch(List<EventStore.Live> events, boolean overflowed) {}

    Backlog(Supplier<Visibility> visibility, long maxBytes) {
        this.visibility = visibility;
        this.maxBytes = maxBytes;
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
    public synchronized void accept(EventStore.Live event) {
        overflowed |= bytes > maxBytes;
        if (!overflowed) {
            events.add(event);
            bytes += event.stored().json().length;
        }
        waiter.complete(null);
    }

    /** Completes when there is something to take. That may be on the feed's thread, so go on elsewhere. */
    synchronized CompletableFuture<Void> whenReady() {
        waiter = events.isEmpty() && !shutOut ? new CompletableFuture<>() : CompletableFuture.completedFuture(null);
        return waiter;
    }

    synchronized Batch take() {
        Batch batch = new Batch(events, overflowed);
        events = new ArrayList<>();
        bytes = 0;
        shutOut = false;
        return batch;
    }

    /** The stream checks its client's rights whenever it wakes, and need not wait for a heartbeat to do so. */
    private synchronized void wakeToClose() {
        shutOut = true;
        waiter.complete(null);
    }
}
