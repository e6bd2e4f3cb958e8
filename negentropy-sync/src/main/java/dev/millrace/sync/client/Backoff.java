package dev.millrace.sync.client;

import dev.millrace.schemas.api.Internal;
import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import java.util.random.RandomGenerator;

/** Pauses that double up to a ceiling, each drawn from the upper half of its span. One thread owns it. */
public final class Backoff {
    private final Duration first;
    private final Duration ceiling;
    private Duration span;

    public Backoff(Duration first, Duration ceiling) {
        this.first = first;
        this.ceiling = ceiling;
        span = first;
    }

    public Duration next() {
        return next(ThreadLocalRandom.current());
    }

    @Internal
    public Duration next(RandomGenerator random) {
        long nanos = span.toNanos();
        span = Duration.ofNanos(Math.min(2 * nanos, ceiling.toNanos()));
        return Duration.ofNanos(random.nextLong(nanos / 2, nanos + 1));
    }

    public void reset() {
        span = first;
    }
}
