package dev.millrace.indexer.store;

import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.node.EventStore;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/**
 * Enforces one query's timeout. A slow query also needs one of a few slots, so that however many there are, one reader
 * thread is left for quick queries. One thread owns it, and closes it.
 */
final class QueryDeadline implements AutoCloseable {
    private static final int STEPS_BETWEEN_CHECKS = 4096;
    private static final long SLOW_NANOS = TimeUnit.MILLISECONDS.toNanos(150);
    private static final Semaphore SLOW_SLOTS = new Semaphore(EventStore.READER_THREADS - 1);

    private final long startNanos;
    private final long timeoutNanos;
    private int steps;
    /** The thread's CPU time when the query first seemed slow, so that a pause of the whole process does not count. */
    private long cpuNanosWhenFirstSlow = -1;

    private boolean hasSlot;

    QueryDeadline(Duration timeout) {
        this(timeout, System.nanoTime());
    }

    /** For one of several queries that share a start time. */
    QueryDeadline(Duration timeout, long startNanos) {
        this.startNanos = startNanos;
        timeoutNanos = timeout.toNanos();
    }

    /** It takes no slot, and needs no closing. */
    static QueryDeadline unlimited() {
        return new QueryDeadline(Duration.ofNanos(Long.MAX_VALUE));
    }

    /** Throws {@link Refused} once the time is up. A step is about one document's worth of work. */
    void spend(int additionalSteps) {
        steps += additionalSteps;
        if (steps >= STEPS_BETWEEN_CHECKS) {
            steps = 0;
            check(System.nanoTime() - startNanos);
        }
    }

    @Override
    public void close() {
        SLOW_SLOTS.release(hasSlot ? 1 : 0);
        hasSlot = false;
    }

    private void check(long elapsedNanos) {
        if (elapsedNanos > timeoutNanos) {
            throw new Refused(
                    Outcome.ERROR, "the query took over " + timeoutNanos / 1_000_000 + " ms; narrow the filter");
        }
        if (elapsedNanos > SLOW_NANOS && !hasSlot && timeoutNanos != Long.MAX_VALUE) {
            long cpuNanos = ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
            cpuNanosWhenFirstSlow = cpuNanosWhenFirstSlow < 0 ? cpuNanos : cpuNanosWhenFirstSlow;
            if (cpuNanos - cpuNanosWhenFirstSlow > SLOW_NANOS) {
                hasSlot = SLOW_SLOTS.tryAcquire();
                if (!hasSlot) {
                    throw new Refused(
                            Outcome.ERROR, "too many slow queries are running; narrow the filter, or try again");
                }
            }
        }
    }
}
