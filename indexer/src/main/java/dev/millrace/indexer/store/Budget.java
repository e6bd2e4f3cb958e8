package dev.millrace.indexer.store;

import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.time.Duration;

/** The time that one query may take. One thread owns it. */
final class Budget {
    private static final int STEPS_BETWEEN_CHECKS = 4096;

    private final long startNanos = System.nanoTime();
    private final Duration allowed;
    private int steps;

    Budget(Duration allowed) {
        this.allowed = allowed;
    }

    static Budget unlimited() {
        return new Budget(Duration.ofNanos(Long.MAX_VALUE));
    }

    /** Throws {@link Refused} once the time is up. A step is about one document's worth of work. */
    void spend(int more) {
        steps += more;
        if (steps >= STEPS_BETWEEN_CHECKS) {
            steps = 0;
            if (System.nanoTime() - startNanos > allowed.toNanos()) {
                throw new Refused(
                        Outcome.ERROR, "the query took over " + allowed.toMillis() + " ms; narrow the filter");
            }
        }
    }
}
