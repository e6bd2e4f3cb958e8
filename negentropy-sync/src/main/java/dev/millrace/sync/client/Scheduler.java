package dev.millrace.sync.client;

import dev.millrace.schemas.api.Internal;
import java.time.Instant;
import java.util.random.RandomGenerator;

/** Threads, time and chance. Federation takes all three from here, so that a test can simulate them. */
@Internal
public interface Scheduler {
    /** A few threads for all of the process's tasks. Nothing that runs on them may wait for the network. */
    static Scheduler shared() {
        return ThreadScheduler.SHARED;
    }

    /** Never negative, and never goes back. */
    long nanoTime();

    Instant now();

    /** For use at once, on the thread that asked. */
    RandomGenerator random();

    void execute(Runnable work);

    /** Gives what cancels it. The action must be brief. */
    Runnable schedule(long delayNanos, Runnable action);
}
