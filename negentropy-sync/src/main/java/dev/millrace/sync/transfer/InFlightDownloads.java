package dev.millrace.sync.transfer;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;

/**
 * Claims on the ids that passes are downloading, so that an event that many peers list is requested from only one. A
 * claim expires, so a slow peer cannot block an event. There is one entry per event in flight. Safe on any thread.
 */
final class InFlightDownloads {
    private static final Duration CLAIM_TTL = Duration.ofSeconds(5);

    private final Map<String, Long> expiryNanos = new HashMap<>();

    /** False if another pass has an unexpired claim. */
    synchronized boolean claim(String id, long nowNanos) {
        if (expiryNanos.getOrDefault(id, 0L) > nowNanos) {
            return false;
        }
        expiryNanos.put(id, nowNanos + CLAIM_TTL.toNanos());
        return true;
    }

    /** Call it once the event is readable here, its refusal is recorded, or the download has failed. */
    synchronized void release(String id) {
        expiryNanos.remove(id);
    }
}
