package dev.millrace.sync.transfer;

import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Caches the results of recent comparisons with one peer, so that permanent differences are not listed again on every
 * pass. Safe on any thread.
 */
final class WindowCache {
    private static final int CAPACITY = 512;

    /** A window whose differences were all skipped. Valid until that second, or until the rules change. */
    record SkippedWindow(long skipped, long until) {}

    /** Keyed by a hash of both sides' first messages, the filter, the rules and the trust. */
    private final Map<Long, SkippedWindow> skippedWindows = new LinkedHashMap<>(16, 0.75f, true);

    private final Set<Long> tooLarge = new LinkedHashSet<>();

    synchronized Optional<SkippedWindow> getSkipped(long comparisonKey, Instant now) {
        return Optional.ofNullable(skippedWindows.get(comparisonKey))
                .filter(cached -> cached.until() > now.getEpochSecond());
    }

    synchronized void putSkipped(long comparisonKey, SkippedWindow result) {
        skippedWindows.put(comparisonKey, result);
        trim(skippedWindows.keySet());
    }

    /** Whether the window had to be split, and has differed ever since. */
    synchronized boolean wasTooLarge(long window) {
        return tooLarge.contains(window);
    }

    synchronized void setTooLarge(long window, boolean isTooLarge) {
        tooLarge.remove(window);
        if (isTooLarge) {
            tooLarge.add(window);
            trim(tooLarge);
        }
    }

    synchronized void clear() {
        skippedWindows.clear();
    }

    private static void trim(Set<Long> oldestFirst) {
        if (oldestFirst.size() > CAPACITY) {
            oldestFirst.remove(oldestFirst.iterator().next());
        }
    }
}
