package dev.millrace.sync.client;

import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;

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
        long nanos = span.toNanos();
        span = Duration.ofNanos(Math.min(2 * nanos, ceiling.toNanos()));
        return Duration.ofNanos(ThreadLocalRandom.current().nextLong(nanos / 2, nanos + 1));
    }

    public void reset() {
        span = first;
    }
}
