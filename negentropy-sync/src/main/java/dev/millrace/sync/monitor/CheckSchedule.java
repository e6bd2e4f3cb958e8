package dev.millrace.sync.monitor;

import dev.millrace.sync.KnownPeer;
import dev.millrace.sync.client.Backoff;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/**
 * Chooses which peer to check next. First checks have priority, and repeat checks run one at a time, so that peers that
 * are down never delay a new one. The monitor's worker owns it.
 */
final class CheckSchedule {
    static final Duration CHECK_INTERVAL = Duration.ofHours(1);
    static final int MAX_CONCURRENT_CHECKS = 2;

    private static final Duration INITIAL_BACKOFF = Duration.ofSeconds(4);

    /** @param identifier the {@code d} tag of the peer's record */
    record Check(String identifier, KnownPeer peer, boolean isFirst) {}

    private static final class Entry {
        private final Backoff backoff = new Backoff(INITIAL_BACKOFF, CHECK_INTERVAL);
        private Check check;
        private Instant due;
        private int failures;

        Entry(Check check, Instant due) {
            this.check = check;
            this.due = due;
        }
    }

    /** New peers, the newest first; then those that have failed least, the longest overdue first. */
    private static final Comparator<Entry> ORDER = Comparator.<Entry, Boolean>comparing(entry -> !entry.check.isFirst())
            .thenComparingInt(entry -> entry.failures)
            .thenComparing(entry -> entry.check.isFirst() ? -entry.due.toEpochMilli() : entry.due.toEpochMilli())
            .thenComparing(entry -> entry.check.identifier());

    private final Map<String, Entry> entries = new HashMap<>();
    private final Map<String, Check> running = new HashMap<>();

    /**
     * Sets the current peers, by identifier. A peer that was added again is checked again at once.
     *
     * @param recorded the time of each stored record, which avoids an early check after a restart
     */
    void update(Map<String, KnownPeer> peers, Map<String, Instant> recorded, Instant now) {
        entries.keySet().retainAll(peers.keySet());
        peers.forEach((identifier, peer) -> {
            Entry known = entries.get(identifier);
            if (known == null || !known.check.peer().peer().equals(peer.peer())) {
                Instant last = known == null ? recorded.get(identifier) : null;
                entries.put(
                        identifier,
                        last == null
                                ? new Entry(new Check(identifier, peer, true), now)
                                : new Entry(new Check(identifier, peer, false), last.plus(CHECK_INTERVAL)));
            } else {
                known.check = new Check(identifier, peer, known.check.isFirst());
            }
        });
    }

    /** A check that may start now. It counts as running until it is passed to {@link #finish}. */
    Optional<Check> start(Instant now) {
        boolean repeating = running.values().stream().anyMatch(check -> !check.isFirst());
        Optional<Check> next = entries.values().stream()
                .filter(entry ->
                        running.size() < MAX_CONCURRENT_CHECKS && !running.containsKey(entry.check.identifier()))
                .filter(entry -> entry.check.isFirst() || (!repeating && !entry.due.isAfter(now)))
                .min(ORDER)
                .map(entry -> entry.check);
        next.ifPresent(check -> running.put(check.identifier(), check));
        return next;
    }

    /** False if the peer was removed or replaced while it was being checked. */
    boolean isWanted(Check check) {
        Entry entry = entries.get(check.identifier());
        return entry != null && entry.check.peer().peer().equals(check.peer().peer());
    }

    /** A failed check is retried with backoff. */
    void finish(Check check, boolean succeeded, Instant now) {
        running.remove(check.identifier());
        Entry entry = entries.get(check.identifier());
        if (entry != null && isWanted(check)) {
            if (succeeded) {
                entry.backoff.reset();
            }
            entry.check = new Check(check.identifier(), entry.check.peer(), false);
            entry.failures = succeeded ? 0 : entry.failures + 1;
            entry.due = now.plus(succeeded ? CHECK_INTERVAL : entry.backoff.next());
        }
    }
}
