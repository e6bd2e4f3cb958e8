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
 * The requests that await an answer: each gets exactly one, and their number and size are what "full" means. Safe on any
 * thread. Callbacks run outside the lock.
 */
final class Tickets {
    static final int CAPACITY = 4096;
    static final int CAPACITY_BYTES = 32 << 20;

    /** Leaves time to read the request and write the answer within the 4 s that a client is promised. */
    static final Duration CLIENT_PATIENCE = Duration.ofMillis(3600);

    static final Duration BULK_PATIENCE = Duration.ofSeconds(60);

    /** With this much of long events in the pipeline, heavy writers wait: quiet clients' events queue behind it. */
    static final int MAX_LONG_BYTES = 1 << 20;

    /** After this long without an answer, clients are refused instead of being left unread. */
    static final Duration STALL = Duration.ofSeconds(3);

    private static final Verdict LATE = Outcome.ERROR.because("the relay's log did not answer in time; try again");
    private static final Verdict FULL = Outcome.ERROR.because("the relay's log is not taking events; try again later");

    private record Open(Consumer<Verdict> answer, int bytes, long deadlineNanos) {
        int longBytes() {
            return bytes > Intake.LONG_BYTES ? bytes : 0;
        }
    }

    private final LongSupplier nanoTime;
    private final Map<Long, Open> open = new HashMap<>();

    /** At most one for each paused connection. */
    private final List<Runnable> waitingForRoom = new ArrayList<>();

    private long nextTicket = 1;
    private long bytes;
    private final AtomicLong longBytes = new AtomicLong();
    private long lastProgressNanos;
    private boolean stalled;
    private volatile boolean room = true;
    private volatile boolean indexBusy;

    Tickets(LongSupplier nanoTime) {
        this.nanoTime = nanoTime;
    }

    /** Empty if the request was refused, and so answered, at once. */
    OptionalLong issue(int size, Duration patience, Consumer<Verdict> answer) {
        synchronized (this) {
            // Callers may overshoot by what they had already read. That much again is the hard limit.
            if (load() < (stalled && patience.equals(CLIENT_PATIENCE) ? 1 : 2)) {
                long now = nanoTime.getAsLong();
                if (open.isEmpty()) {
                    lastProgressNanos = now;
                }
                Open request = new Open(answer, size, now + patience.toNanos());
                open.put(nextTicket, request);
                longBytes.addAndGet(request.longBytes());
                bytes += size;
                room = stalled || load() < 1;
                return OptionalLong.of(nextTicket++);
            }
        }
        answer.accept(FULL);
        return OptionalLong.empty();
    }

    /** Does nothing if the ticket has had its answer. */
    void answer(long ticket, Verdict verdict) {
        List<Runnable> resumed;
        Open request;
        synchronized (this) {
            if (verdict.outcome() != Outcome.ERROR) {
                lastProgressNanos = nanoTime.getAsLong();
                stalled = false;
            }
            request = open.remove(ticket);
            bytes -= request == null ? 0 : request.bytes;
            longBytes.addAndGet(request == null ? 0 : -request.longBytes());
            resumed = reconsiderRoom();
        }
        if (request != null) {
            request.answer.accept(verdict);
        }
        resumed.forEach(Runnable::run);
    }

    /** Answers the requests whose time is up, and returns their tickets. */
    Set<Long> expire() {
        Set<Long> late = new HashSet<>();
        List<Runnable> resumed;
        synchronized (this) {
            long now = nanoTime.getAsLong();
            stalled |= !open.isEmpty() && now - lastProgressNanos > STALL.toNanos();
            open.forEach((ticket, request) -> {
                if (now - request.deadlineNanos >= 0) {
                    late.add(ticket);
                }
            });
            resumed = reconsiderRoom();
        }
        resumed.forEach(Runnable::run);
        late.forEach(ticket -> answer(ticket, LATE));
        return late;
    }

    void answerAll(Verdict verdict) {
        List<Long> all;
        synchronized (this) {
            all = List.copyOf(open.keySet());
        }
        all.forEach(ticket -> answer(ticket, verdict));
        noteIndexBusy(false);
    }

    synchronized int count() {
        return open.size();
    }

    synchronized void noteIndexBusy(boolean busy) {
        if (busy != indexBusy) {
            indexBusy = busy;
            notifyAll();
        }
    }

    boolean takesHeavyWrites() {
        return !indexBusy && longBytes.get() < MAX_LONG_BYTES;
    }

    boolean hasRoom() {
        return room;
    }

    void whenRoom(Runnable task) {
        synchronized (this) {
            if (!room) {
                waitingForRoom.add(task);
                return;
            }
        }
        task.run();
    }

    /** Bulk writers take half the room, and little of it for long events, so that clients beside them are still answered. */
    synchronized void awaitBulkRoom() throws InterruptedException {
        while (load() >= 0.5 || !takesHeavyWrites()) {
            wait();
        }
    }

    /** Readers resume only when there is a good deal of room, so that they do not stop and start for each event. */
    private List<Runnable> reconsiderRoom() {
        if (load() < 0.4) {
            notifyAll();
        }
        room = stalled || load() < (room ? 1 : 0.75);
        if (!room || waitingForRoom.isEmpty()) {
            return List.of();
        }
        List<Runnable> resumed = List.copyOf(waitingForRoom);
        waitingForRoom.clear();
        return resumed;
    }

    private double load() {
        return Math.max((double) open.size() / CAPACITY, (double) bytes / CAPACITY_BYTES);
    }
}
