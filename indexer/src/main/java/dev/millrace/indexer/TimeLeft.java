package dev.millrace.indexer;

import java.time.Duration;
import java.util.Optional;

/** How long the rest of the log will take to read, in words. */
final class TimeLeft {
    /** The first seconds are too few to estimate the rate. */
    private static final Duration MIN_ELAPSED = Duration.ofSeconds(2);

    private TimeLeft() {}

    /** Extrapolates from the rate so far. Empty until there is a rate. */
    static Optional<String> of(Duration elapsed, long read, long left) {
        if (read <= 0 || elapsed.compareTo(MIN_ELAPSED) < 0) {
            return Optional.empty();
        }
        double seconds = elapsed.toMillis() / 1000.0 * (double) left / (double) read;
        if (seconds < 100) {
            return Optional.of("about " + 5 * Math.max(1, Math.round(seconds / 5)) + " seconds");
        }
        return Optional.of(
                seconds < 6000
                        ? "about " + Math.round(seconds / 60) + " minutes"
                        : "about " + Math.round(seconds / 3600) + " hours");
    }
}
