package dev.millrace.sync.transfer;

import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;

/**
 * The spans of time in which one filter is still to be compared, newest first. It starts as one span, since most passes find
 * little. After an interruption it takes up what is new, then goes on where the last pass stopped, and looks last at what that
 * had covered. The connection's task owns it.
 */
final class Windows {
    /** Few events are dated before this, so splitting an open range starts here. */
    private static final long NOSTR_BEGAN =
            Instant.parse("2021-01-01T00:00:00Z").getEpochSecond();

    private static final long HOUR = 3600;
    private static final int GROWTH = 4;

    enum Kind {
        /** All of the filter's time. */
        WHOLE,
        PART,
        /** An interrupted pass has covered it within the hour. */
        COVERED
    }

    /** Both ends are included. */
    record Window(long since, long until, Kind kind) {}

    private final Contact contact;
    private final long part;
    private final boolean recorded;
    private final Deque<Window> left = new ArrayDeque<>();
    private long began;
    private long reached;

    /** {@code recorded} is false for a pass that moves nothing, and so has no progress to keep. */
    Windows(Contact contact, PassPlan.Part part, boolean recorded) {
        this.contact = contact;
        this.part = part.key();
        this.recorded = recorded;
        long since = part.filter().since();
        long until = part.filter().until();
        Optional<PassLog.Checkpoint> last = contact.refusals()
                .log
                .checkpoint(this.part)
                .filter(saved ->
                        recorded && since < saved.reached() && saved.reached() <= Math.min(until, saved.began()));
        began = last.map(PassLog.Checkpoint::began).orElse(contact.nowSeconds());
        reached = last.map(PassLog.Checkpoint::reached).orElse(until + 1);
        if (last.isEmpty()) {
            left.add(new Window(since, until, Kind.WHOLE));
            return;
        }
        boolean lately = contact.nowSeconds() - last.get().savedAt() < HOUR;
        left.addAll(byAge(began + 1, until, Kind.PART));
        left.addAll(byAge(since, reached - 1, Kind.PART));
        left.addAll(byAge(reached, Math.min(until, began), lately ? Kind.COVERED : Kind.PART));
    }

    Optional<Window> current() {
        return Optional.ofNullable(left.peek());
    }

    /** Names the current window from pass to pass. The whole moves with the clock, and so does the newest. */
    long key() {
        Window window = left.element();
        return window.kind() == Kind.WHOLE ? part : part + 31 * window.since() + 1_000_003 * window.until();
    }

    /** The current window is done from this second on. */
    void reach(long second) {
        Window window = left.element();
        if (recorded && second < reached && reached <= window.until() + 1) {
            reached = second;
            contact.refusals().log.reached(new PassLog.Checkpoint(part, began, reached, contact.nowSeconds()));
        }
    }

    void finishCurrent() {
        if (left.size() > 1) {
            reach(left.element().since());
        } else if (recorded) {
            contact.refusals().log.finished(part);
        }
        left.remove();
    }

    /** Replaces the current window by about this many, or the whole by windows that widen with age. False for one second. */
    boolean split(int pieces) {
        Window window = left.element();
        if (window.since() == window.until()) {
            return false;
        }
        List<Window> parts =
                window.kind() == Kind.WHOLE ? byAge(window.since(), window.until(), Kind.PART) : evenly(window, pieces);
        left.remove();
        for (int i = parts.size() - 1; i >= 0; i--) {
            left.push(parts.get(i));
        }
        return true;
    }

    /** The bounds are multiples of an hour, four hours and so on, so an old window stays the same from pass to pass. */
    private List<Window> byAge(long since, long until, Kind kind) {
        List<Window> windows = new ArrayList<>();
        long newest = Math.min(until, contact.nowSeconds());
        long end = until;
        for (long step = HOUR; end >= since; step *= GROWTH) {
            long start = newest - newest % step;
            start = start < NOSTR_BEGAN ? since : Math.max(since, start);
            if (start <= end) {
                windows.add(new Window(start, end, kind));
                end = start - 1;
            }
        }
        return windows;
    }

    private static List<Window> evenly(Window window, int pieces) {
        long start = window.until() > NOSTR_BEGAN ? Math.max(window.since(), NOSTR_BEGAN) : window.since();
        long width = (window.until() - start) / pieces + 1;
        List<Window> windows = new ArrayList<>();
        for (long end = window.until(); end >= start; end -= width) {
            windows.add(new Window(end - width < start ? window.since() : end - width + 1, end, window.kind()));
        }
        return windows;
    }
}
