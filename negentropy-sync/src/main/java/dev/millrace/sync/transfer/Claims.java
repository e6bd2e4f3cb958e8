package dev.millrace.sync.transfer;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;

/**
 * The events that some pass is fetching just now, so that one which many peers list is asked of one. A claim lapses, so a
 * slow peer cannot keep an event from coming. Their number is that of the events in flight. Safe on any thread.
 */
final class Claims {
    private static final Duration LIFETIME = Duration.ofSeconds(5);

    private final Map<String, Long> lapseNanos = new HashMap<>();

    /** False if another pass has it. */
    synchronized boolean claim(String id, long nowNanos) {
        if (lapseNanos.getOrDefault(id, 0L) > nowNanos) {
            return false;
        }
        lapseNanos.put(id, nowNanos + LIFETIME.toNanos());
        return true;
    }

    /** Once the event is readable here, its refusal is noted, or it has not come. */
    synchronized void release(String id) {
        lapseNanos.remove(id);
    }
}
