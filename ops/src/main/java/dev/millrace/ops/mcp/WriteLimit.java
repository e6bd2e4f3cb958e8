package dev.millrace.ops.mcp;

import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/** Keeps an agent that is stuck in a loop from flooding a relay. Safe on any thread. */
final class WriteLimit {
    private static final long WINDOW_NANOS = TimeUnit.MINUTES.toNanos(1);

    private final int perMinute;
    private final LongSupplier nanoTime;
    private final Deque<Long> writeTimesNanos = new ArrayDeque<>();

    WriteLimit(int perMinute, LongSupplier nanoTime) {
        this.perMinute = perMinute;
        this.nanoTime = nanoTime;
    }

    /** Counts a write, or throws {@link Refused}. */
    synchronized void acquire() {
        long now = nanoTime.getAsLong();
        writeTimesNanos.removeIf(writtenAt -> now - writtenAt >= WINDOW_NANOS);
        if (writeTimesNanos.size() >= perMinute) {
            long seconds = TimeUnit.NANOSECONDS.toSeconds(writeTimesNanos.getFirst() + WINDOW_NANOS - now - 1) + 1;
            throw new Refused(
                    Outcome.RATE_LIMITED,
                    "the limit on writes is " + perMinute + " a minute; the next is allowed in " + seconds + " s");
        }
        writeTimesNanos.add(now);
    }
}
