package dev.millrace.gateway.limit;

import dev.millrace.schemas.api.Internal;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/**
 * Has long messages take turns, before they are parsed. Each costs the I/O thread and the pipeline as much as hundreds
 * of short ones, and those must not wait behind a pile of them. One is parsed at a time, parsing takes at most about
 * half of the time, and only so many bytes are in the pipeline at once. Shorter messages go first, and so do those of
 * addresses that have fewer waiting. Each connection or request has at most one here. Safe on any thread.
 */
@Internal
public final class LongMessages {

    static final int MAX_BYTES_IN_FLIGHT = 1 << 20;
    private static final long LEAST_REST_NANOS = TimeUnit.MILLISECONDS.toNanos(5);
    private static final long LONGEST_REST_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

    /** Runs a task after a delay. */
    interface Timer {
        void schedule(long nanos, Runnable task);
    }

    private enum State {
        WAITING,
        PARSING,
        IN_FLIGHT,
        OVER
    }

    private final Timer timer;
    private final Queue<Turn> waiting = new PriorityQueue<>(Comparator.comparingLong(turn -> turn.due));
    private final Map<Object, Integer> waitingByOwner = new HashMap<>();
    /** How many bytes each waiting message would have had by now, if all were served side by side. */
    private long served;

    private long bytesInFlight;
    private long busyNanos;
    private boolean parsingOrResting;

    LongMessages(Timer timer) {
        this.timer = timer;
    }

    LongMessages() {
        this((nanos, task) -> CompletableFuture.delayedExecutor(nanos, TimeUnit.NANOSECONDS, Runnable::run)
                .execute(task));
    }

    /** {@code begin} runs once the turn has come, on any thread, and must not block. */
    synchronized Turn queue(Object owner, int expectedBytes, BooleanSupplier mayBegin, Consumer<Turn> begin) {
        long due = served + (long) expectedBytes * waitingByOwner.merge(owner, 1, Integer::sum);
        Turn turn = new Turn(owner, expectedBytes, due, mayBegin, begin);
        waiting.add(turn);
        proceed();
        return turn;
    }

    private void proceed() {
        if (!parsingOrResting && bytesInFlight < MAX_BYTES_IN_FLIGHT && !waiting.isEmpty()) {
            Turn next = waiting.element();
            parsingOrResting = true;
            if (!next.mayBegin.getAsBoolean()) {
                timer.schedule(LEAST_REST_NANOS, this::endRest);
                return;
            }
            served += next.bytes / waiting.size();
            next.leaveQueue();
            next.state = State.PARSING;
            next.begin.accept(next);
        }
    }

    private synchronized void endRest() {
        parsingOrResting = false;
        proceed();
    }

    /** One message's place. It must be closed, whether or not its turn has come. */
    public final class Turn implements AutoCloseable {
        private final Object owner;
        private final long due;
        private final BooleanSupplier mayBegin;
        private final Consumer<Turn> begin;
        private int bytes;
        private State state = State.WAITING;

        private Turn(Object owner, int bytes, long due, BooleanSupplier mayBegin, Consumer<Turn> begin) {
            this.owner = owner;
            this.bytes = bytes;
            this.due = due;
            this.mayBegin = mayBegin;
            this.begin = begin;
        }

        /** Lets the next message be parsed. This one's bytes count as in flight until it is closed. */
        public void parsed(int actualBytes, long tookNanos) {
            synchronized (LongMessages.this) {
                busyNanos += tookNanos; // Even if it was answered at once, and is closed already.
                if (state == State.PARSING) {
                    state = State.IN_FLIGHT;
                    bytes = actualBytes;
                    bytesInFlight += bytes;
                    if (busyNanos < LEAST_REST_NANOS) {
                        endRest();
                    } else {
                        long rest = Math.min(busyNanos, LONGEST_REST_NANOS);
                        busyNanos = 0;
                        timer.schedule(rest, LongMessages.this::endRest);
                    }
                }
            }
        }

        @Override
        public void close() {
            synchronized (LongMessages.this) {
                parsed(0, 0);
                if (state == State.WAITING) {
                    leaveQueue();
                } else if (state == State.IN_FLIGHT) {
                    bytesInFlight -= bytes;
                }
                state = State.OVER;
                proceed();
            }
        }

        private void leaveQueue() {
            waiting.remove(this);
            waitingByOwner.computeIfPresent(owner, (same, count) -> count == 1 ? null : count - 1);
        }
    }
}
