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
 * Schedules long messages before they are parsed. Each costs the I/O thread and the pipeline as much as hundreds of
 * short ones, which must not wait behind many of them. One is parsed at a time, parsing takes at most about half of the
 * time, and the bytes in the pipeline are bounded. Shorter messages go first, as do those from addresses with fewer
 * waiting. Each connection or request has at most one here. Safe on any thread.
 */
@Internal
public final class LongMessageQueue {

    static final int MAX_BYTES_IN_FLIGHT = 1 << 20;
    private static final long MIN_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(5);
    private static final long MAX_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

    /** Runs a task after a delay. */
    interface Timer {
        void schedule(long nanos, Runnable task);
    }

    private enum State {
        WAITING,
        PARSING,
        IN_FLIGHT,
        CLOSED
    }

    private final Timer timer;
    private final Queue<Turn> waiting = new PriorityQueue<>(Comparator.comparingLong(turn -> turn.virtualFinishTime));
    private final Map<Object, Integer> waitingByOwner = new HashMap<>();
    /** Fair queuing's virtual time: the bytes that each waiting message would have had if all were served at once. */
    private long virtualTime;

    private long bytesInFlight;
    private long busyNanos;
    private boolean parsingOrPaused;

    LongMessageQueue(Timer timer) {
        this.timer = timer;
    }

    LongMessageQueue() {
        this((nanos, task) -> CompletableFuture.delayedExecutor(nanos, TimeUnit.NANOSECONDS, Runnable::run)
                .execute(task));
    }

    /** {@code onTurn} runs once the turn has come, on any thread, and must not block. */
    synchronized Turn queue(Object owner, int expectedBytes, BooleanSupplier mayBegin, Consumer<Turn> onTurn) {
        long virtualFinishTime = virtualTime + (long) expectedBytes * waitingByOwner.merge(owner, 1, Integer::sum);
        Turn turn = new Turn(owner, expectedBytes, virtualFinishTime, mayBegin, onTurn);
        waiting.add(turn);
        maybeStartNext();
        return turn;
    }

    private void maybeStartNext() {
        if (!parsingOrPaused && bytesInFlight < MAX_BYTES_IN_FLIGHT && !waiting.isEmpty()) {
            Turn next = waiting.element();
            parsingOrPaused = true;
            if (!next.mayBegin.getAsBoolean()) {
                timer.schedule(MIN_PAUSE_NANOS, this::endPause);
                return;
            }
            virtualTime += next.bytes / waiting.size();
            next.leaveQueue();
            next.state = State.PARSING;
            next.onTurn.accept(next);
        }
    }

    private synchronized void endPause() {
        parsingOrPaused = false;
        maybeStartNext();
    }

    /** One message's place in the queue. It must be closed, whether or not its turn has come. */
    public final class Turn implements AutoCloseable {
        private final Object owner;
        private final long virtualFinishTime;
        private final BooleanSupplier mayBegin;
        private final Consumer<Turn> onTurn;
        private int bytes;
        private State state = State.WAITING;

        private Turn(Object owner, int bytes, long virtualFinishTime, BooleanSupplier mayBegin, Consumer<Turn> onTurn) {
            this.owner = owner;
            this.bytes = bytes;
            this.virtualFinishTime = virtualFinishTime;
            this.mayBegin = mayBegin;
            this.onTurn = onTurn;
        }

        /** Lets the next message be parsed. This one's bytes count as in flight until it is closed. */
        public void parsed(int actualBytes, long elapsedNanos) {
            synchronized (LongMessageQueue.this) {
                busyNanos += elapsedNanos; // Even if it was answered at once, and is closed already.
                if (state == State.PARSING) {
                    state = State.IN_FLIGHT;
                    bytes = actualBytes;
                    bytesInFlight += bytes;
                    if (busyNanos < MIN_PAUSE_NANOS) {
                        endPause();
                    } else {
                        long pauseNanos = Math.min(busyNanos, MAX_PAUSE_NANOS);
                        busyNanos = 0;
                        timer.schedule(pauseNanos, LongMessageQueue.this::endPause);
                    }
                }
            }
        }

        @Override
        public void close() {
            synchronized (LongMessageQueue.this) {
                parsed(0, 0);
                if (state == State.WAITING) {
                    leaveQueue();
                } else if (state == State.IN_FLIGHT) {
                    bytesInFlight -= bytes;
                }
                state = State.CLOSED;
                maybeStartNext();
            }
        }

        private void leaveQueue() {
            waiting.remove(this);
            waitingByOwner.computeIfPresent(owner, (same, count) -> count == 1 ? null : count - 1);
        }
    }
}
