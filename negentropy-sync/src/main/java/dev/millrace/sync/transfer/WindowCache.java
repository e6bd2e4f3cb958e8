package dev.millrace.sync.transfer;

import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * What the last comparisons with one peer have shown, so that differences which never close are not listed again on
 * every pass. Safe on any thread.
 */
final class WindowCache {
    private static final int CAPACITY = 512;

    /** A window whose differences all called for nothing, until that second or until the rules change. */
    record Settled(long skipped, long until) {}

    /** By a hash of both sides' first messages, and of what else decides. */
    private final Map<Long, Settled> settled = new LinkedHashMap<>(16, 0.75f, true);

    private final Set<Long> tooLarge = new LinkedHashSet<>();

    synchronized Optional<Settled> settled(long opening, Instant now) {
        return Optional.ofNullable(settled.get(opening)).filter(known -> known.until() > now.getEpochSecond());
    }

    synchronized void settle(long opening, Settled result) {
        settled.put(opening, result);
        trim(settled.keySet());
    }

    /** Whether the window had to be split, and has differed ever since. */
    synchronized boolean wasTooLarge(long window) {
        return tooLarge.contains(window);
    }

    synchronized void tooLarge(long window, boolean is) {
        tooLarge.remove(window);
        if (is) {
            tooLarge.add(window);
            trim(tooLarge);
        }
    }

    synchronized void clear() {
        settled.clear();
    }

    private static void trim(Set<Long> oldestFirst) {
        if (oldestFirst.size() > CAPACITY) {
            oldestFirst.remove(oldestFirst.iterator().next());
        }
    }
}
