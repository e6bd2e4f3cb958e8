package dev.millrace.indexer.store;

import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.node.EventStore;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/**
 * The time that one query may take. A slow query also needs one of a few slots, so that however many there are, one
 * reading thread is left for the quick ones. One thread owns it, and closes it.
 */
final class Budget implements AutoCloseable {
    private static final int STEPS_BETWEEN_CHECKS = 4096;
    private static final long SLOW_NANOS = TimeUnit.MILLISECONDS.toNanos(150);
    private static final Semaphore SLOW_SLOTS = new Semaphore(EventStore.READING_THREADS - 1);

    private final long startNanos;
    private final long allowedNanos;
    private int steps;
    /** The thread's own time when the query first seemed slow. A pause of the whole process does not count. */
    private long cpuNanosThen = -1;

    private boolean hasSlot;

    Budget(Duration allowed) {
        this(allowed, System.nanoTime());
    }

    /** For a query that is one of several, which began together. */
    Budget(Duration allowed, long startNanos) {
        this.startNanos = startNanos;
        allowedNanos = allowed.toNanos();
    }

    /** It takes no slot, and needs no closing. */
    static Budget unlimited() {
        return new Budget(Duration.ofNanos(Long.MAX_VALUE));
    }

    /** Throws {@link Refused} once the time is up. A step is about one document's worth of work. */
    void spend(int more) {
        steps += more;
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

    private void check(long tookNanos) {
        if (tookNanos > allowedNanos) {
            throw new Refused(
                    Outcome.ERROR, "the query took over " + allowedNanos / 1_000_000 + " ms; narrow the filter");
        }
        if (tookNanos > SLOW_NANOS && !hasSlot && allowedNanos != Long.MAX_VALUE) {
            long cpuNanos = ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
            cpuNanosThen = cpuNanosThen < 0 ? cpuNanos : cpuNanosThen;
            if (cpuNanos - cpuNanosThen > SLOW_NANOS) {
                hasSlot = SLOW_SLOTS.tryAcquire();
                if (!hasSlot) {
                    throw new Refused(
                            Outcome.ERROR, "too many slow queries are running; narrow the filter, or try again");
                }
            }
        }
    }
}
