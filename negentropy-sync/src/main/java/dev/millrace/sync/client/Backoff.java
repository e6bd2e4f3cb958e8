package dev.millrace.sync.client;

import dev.millrace.schemas.api.Internal;
import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import java.util.random.RandomGenerator;

/**
 * Exponential backoff with jitter. The span doubles up to a ceiling, and each delay is a random value in the upper half
 * of the span. One thread owns it.
 */
public final class Backoff {
    private final Duration initialDelay;
    private final Duration maxDelay;
    private Duration currentDelay;

    public Backoff(Duration initialDelay, Duration maxDelay) {
        this.initialDelay = initialDelay;
        this.maxDelay = maxDelay;
        currentDelay = initialDelay;
    }

    public Duration next() {
        return next(ThreadLocalRandom.current());
    }

    @Internal
    public Duration next(RandomGenerator random) {
        long nanos = currentDelay.toNanos();
        currentDelay = Duration.ofNanos(Math.min(2 * nanos, maxDelay.toNanos()));
        return Duration.ofNanos(random.nextLong(nanos / 2, nanos + 1));
    }

    public void reset() {
        currentDelay = initialDelay;
    }
}
