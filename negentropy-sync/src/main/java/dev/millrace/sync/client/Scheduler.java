package dev.millrace.sync.client;

import dev.millrace.schemas.api.Internal;
import java.time.Instant;
import java.util.random.RandomGenerator;

/** The source of threads, time and randomness for federation, so that a test can simulate all three. */
@Internal
public interface Scheduler {
    /** A few threads for all of the process's tasks. Nothing that runs on them may wait for the network. */
    static Scheduler shared() {
        return ThreadScheduler.SHARED;
    }

    /** Never negative, and never goes back. */
    long nanoTime();

    Instant now();

    /** Use the result at once, on the calling thread. */
    RandomGenerator random();

    void execute(Runnable work);

    /** Returns a callback that cancels the action. The action must be brief. */
    Runnable schedule(long delayNanos, Runnable action);
}
