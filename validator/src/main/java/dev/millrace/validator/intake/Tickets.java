package dev.millrace.validator.intake;

import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.node.Intake;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/**
 * Tracks the pending requests, and gives each exactly one answer. Their number and size determine backpressure. Safe on
 * any thread. Callbacks run outside the lock.
 */
final class Tickets {
    static final int CAPACITY = 4096;
    static final int CAPACITY_BYTES = 32 << 20;

    /** Leaves time to read the request and write the answer within the 4 s that a client is promised. */
    static final Duration CLIENT_TIMEOUT = Duration.ofMillis(3600);

    static final Duration BULK_TIMEOUT = Duration.ofSeconds(60);

    /**
     * With this many bytes of long events in the pipeline, heavy writers wait, since other clients queue behind them.
     */
    static final int MAX_LONG_BYTES = 1 << 20;

    /** After this long without an answer, clients are refused instead of being left unread. */
    static final Duration STALL_TIMEOUT = Duration.ofSeconds(3);

    private static final Verdict TIMED_OUT = Outcome.ERROR.because("the relay's log did not answer in time; try again");
    private static final Verdict FULL = Outcome.ERROR.because("the relay's log is not taking events; try again later");

    private record PendingRequest(Consumer<Verdict> answer, int bytes, long deadlineNanos) {
        int longBytes() {
            return bytes > Intake.LONG_EVENT_BYTES ? bytes : 0;
        }
    }

    private final LongSupplier nanoTime;
    private final Map<Long, PendingRequest> pending = new HashMap<>();

    /** At most one for each paused connection. */
    private final List<Runnable> waitingForRoom = new ArrayList<>();

    private long nextTicket = 1;
    private long bytes;
    private final AtomicLong longBytes = new AtomicLong();
    private long lastProgressNanos;
    private boolean stalled;
    private volatile boolean hasRoom = true;
    private volatile boolean indexBusy;

    Tickets(LongSupplier nanoTime) {
        this.nanoTime = nanoTime;
    }

    /** Empty if the request was refused, and so answered, at once. */
    OptionalLong issue(int size, Duration timeout, Consumer<Verdict> answer) {
        synchronized (this) {
            // Callers may overshoot by what they had already read, so the hard limit is twice the capacity.
            if (load() < (stalled && timeout.equals(CLIENT_TIMEOUT) ? 1 : 2)) {
                long now = nanoTime.getAsLong();
                if (pending.isEmpty()) {
                    lastProgressNanos = now;
                }
                PendingRequest request = new PendingRequest(answer, size, now + timeout.toNanos());
                pending.put(nextTicket, request);
                longBytes.addAndGet(request.longBytes());
                bytes += size;
                hasRoom = stalled || load() < 1;
                return OptionalLong.of(nextTicket++);
            }
        }
        answer.accept(FULL);
        return OptionalLong.empty();
    }

    /** Does nothing if the ticket has had its answer. */
    void answer(long ticket, Verdict verdict) {
        List<Runnable> resumed;
        PendingRequest request;
        synchronized (this) {
            if (verdict.outcome() != Outcome.ERROR) {
                lastProgressNanos = nanoTime.getAsLong();
                stalled = false;
            }
            request = pending.remove(ticket);
            bytes -= request == null ? 0 : request.bytes;
            longBytes.addAndGet(request == null ? 0 : -request.longBytes());
            resumed = updateBackpressure();
        }
        if (request != null) {
            request.answer.accept(verdict);
        }
        resumed.forEach(Runnable::run);
    }

    /** Answers the requests whose time is up, and returns their tickets. */
    Set<Long> expire() {
        Set<Long> expired = new HashSet<>();
        List<Runnable> resumed;
        synchronized (this) {
            long now = nanoTime.getAsLong();
            stalled |= !pending.isEmpty() && now - lastProgressNanos > STALL_TIMEOUT.toNanos();
            pending.forEach((ticket, request) -> {
                if (now - request.deadlineNanos >= 0) {
                    expired.add(ticket);
                }
            });
            resumed = updateBackpressure();
        }
        resumed.forEach(Runnable::run);
        expired.forEach(ticket -> answer(ticket, TIMED_OUT));
        return expired;
    }

    void answerAll(Verdict verdict) {
        List<Long> all;
        synchronized (this) {
            all = List.copyOf(pending.keySet());
        }
        all.forEach(ticket -> answer(ticket, verdict));
        setIndexBusy(false);
    }

    synchronized int count() {
        return pending.size();
    }

    synchronized void setIndexBusy(boolean busy) {
        if (busy != indexBusy) {
            indexBusy = busy;
            notifyAll();
        }
    }

    boolean acceptsHeavyWrites() {
        return !indexBusy && longBytes.get() < MAX_LONG_BYTES;
    }

    boolean hasRoom() {
        return hasRoom;
    }

    void whenRoom(Runnable task) {
        synchronized (this) {
            if (!hasRoom) {
                waitingForRoom.add(task);
                return;
            }
        }
        task.run();
    }

    /** Bulk writers may use half the capacity, and little of it for long events, so that clients are still answered. */
    synchronized void awaitBulkRoom() throws InterruptedException {
        while (load() >= 0.5 || !acceptsHeavyWrites()) {
            wait();
        }
    }

    /**
     * Paused connections resume only below three quarters of the capacity, so they do not stop and start for each
     * event.
     */
    private List<Runnable> updateBackpressure() {
        if (load() < 0.4) {
            notifyAll();
        }
        hasRoom = stalled || load() < (hasRoom ? 1 : 0.75);
        if (!hasRoom || waitingForRoom.isEmpty()) {
            return List.of();
        }
        List<Runnable> resumed = List.copyOf(waitingForRoom);
        waitingForRoom.clear();
        return resumed;
    }

    private double load() {
        return Math.max((double) pending.size() / CAPACITY, (double) bytes / CAPACITY_BYTES);
    }
}
