package dev.millrace.sync.transfer;

import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;

/**
 * The time windows in which one filter is still to be compared, newest first. It starts as one window, since most
 * passes find few differences. After an interrupted pass the order is: the time since that pass began, the time that it
 * did not reach, and last the time that it covered. The connection's task owns it.
 */
final class TimeWindows {
    /** Few events are dated before this, so splitting an open range starts here. */
    private static final long NOSTR_START_SECOND =
            Instant.parse("2021-01-01T00:00:00Z").getEpochSecond();

    private static final long HOUR_SECONDS = 3600;
    private static final int GROWTH_FACTOR = 4;

    enum Kind {
        /** All of the filter's time. */
        WHOLE,
        PART,
        /** Covered by an interrupted pass within the last hour. */
        COVERED
    }

    /** Both ends are included. */
    record Window(long since, long until, Kind kind) {}

    private final Contact contact;
    private final long part;
    private final boolean savesProgress;
    private final Deque<Window> remaining = new ArrayDeque<>();
    private long startSecond;
    private long oldestCoveredSecond;

    /** {@code savesProgress} is false for a dry run, which has no progress to save. */
    TimeWindows(Contact contact, PassPlan.Part part, boolean savesProgress) {
        this.contact = contact;
        this.part = part.key();
        this.savesProgress = savesProgress;
        long since = part.filter().since();
        long until = part.filter().until();
        Optional<PassHistory.Checkpoint> last = contact.refusals()
                .history
                .checkpoint(this.part)
                .filter(saved -> savesProgress
                        && since < saved.oldestCoveredSecond()
                        && saved.oldestCoveredSecond() <= Math.min(until, saved.startSecond()));
        startSecond = last.map(PassHistory.Checkpoint::startSecond).orElse(contact.nowSeconds());
        oldestCoveredSecond =
                last.map(PassHistory.Checkpoint::oldestCoveredSecond).orElse(until + 1);
        if (last.isEmpty()) {
            remaining.add(new Window(since, until, Kind.WHOLE));
            return;
        }
        boolean isRecent = contact.nowSeconds() - last.get().savedAt() < HOUR_SECONDS;
        remaining.addAll(splitByAge(startSecond + 1, until, Kind.PART));
        remaining.addAll(splitByAge(since, oldestCoveredSecond - 1, Kind.PART));
        remaining.addAll(
                splitByAge(oldestCoveredSecond, Math.min(until, startSecond), isRecent ? Kind.COVERED : Kind.PART));
    }

    Optional<Window> current() {
        return Optional.ofNullable(remaining.peek());
    }

    /**
     * Identifies the current window across passes. The bounds of the whole range move with the clock, so its key omits
     * them. The newest window's bounds move too.
     */
    long key() {
        Window window = remaining.element();
        return window.kind() == Kind.WHOLE ? part : part + 31 * window.since() + 1_000_003 * window.until();
    }

    /** Records that the current window is done from this second on. */
    void markCoveredFrom(long second) {
        Window window = remaining.element();
        if (savesProgress && second < oldestCoveredSecond && oldestCoveredSecond <= window.until() + 1) {
            oldestCoveredSecond = second;
            contact.refusals()
                    .history
                    .updateCheckpoint(
                            new PassHistory.Checkpoint(part, startSecond, oldestCoveredSecond, contact.nowSeconds()));
        }
    }

    void finishCurrent() {
        if (remaining.size() > 1) {
            markCoveredFrom(remaining.element().since());
        } else if (savesProgress) {
            contact.refusals().history.clearCheckpoint(part);
        }
        remaining.remove();
    }

    /**
     * Splits the current window into about this many, or the whole range into windows that widen with age. False if the
     * window is a single second.
     */
    boolean split(int pieces) {
        Window window = remaining.element();
        if (window.since() == window.until()) {
            return false;
        }
        List<Window> parts = window.kind() == Kind.WHOLE
                ? splitByAge(window.since(), window.until(), Kind.PART)
                : splitEvenly(window, pieces);
        remaining.remove();
        for (int i = parts.size() - 1; i >= 0; i--) {
            remaining.push(parts.get(i));
        }
        return true;
    }

    /** The bounds are multiples of an hour, four hours and so on, so an old window stays the same from pass to pass. */
    private List<Window> splitByAge(long since, long until, Kind kind) {
        List<Window> windows = new ArrayList<>();
        long newest = Math.min(until, contact.nowSeconds());
        long end = until;
        for (long step = HOUR_SECONDS; end >= since; step *= GROWTH_FACTOR) {
            long start = newest - newest % step;
            start = start < NOSTR_START_SECOND ? since : Math.max(since, start);
            if (start <= end) {
                windows.add(new Window(start, end, kind));
                end = start - 1;
            }
        }
        return windows;
    }

    private static List<Window> splitEvenly(Window window, int pieces) {
        long start =
                window.until() > NOSTR_START_SECOND ? Math.max(window.since(), NOSTR_START_SECOND) : window.since();
        long width = (window.until() - start) / pieces + 1;
        List<Window> windows = new ArrayList<>();
        for (long end = window.until(); end >= start; end -= width) {
            windows.add(new Window(end - width < start ? window.since() : end - width + 1, end, window.kind()));
        }
        return windows;
    }
}
