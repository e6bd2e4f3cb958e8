package dev.millrace.gateway.api;

import dev.millrace.schemas.event.Refused;
import java.util.Comparator;
import java.util.TreeSet;
import java.util.regex.Pattern;

/**
 * How far a stream's client has read, small enough to be the id of every message: a time from which to replay, and the
 * last few events from that time on that it has already. Being made of events alone, it holds on any node and after a
 * restart. One thread at a time owns it.
 */
final class Bookmark {
    static final int MAX_MARKS = 16;

    private static final int DIGITS = 10;
    private static final Pattern TEXT =
            Pattern.compile("[0-9]{1,12}(\\.[0-9]{1,12}-[0-9a-f]{" + DIGITS + "}){0," + MAX_MARKS + "}");

    private record Mark(long createdAt, String idPrefix) {
        static Mark of(long createdAt, String id) {
            return new Mark(createdAt, id.substring(0, DIGITS));
        }
    }

    private final TreeSet<Mark> marks =
            new TreeSet<>(Comparator.comparingLong(Mark::createdAt).thenComparing(Mark::idPrefix));
    private long since;

    Bookmark(long since) {
        this.since = since;
    }

    static Bookmark parse(String text) {
        if (!TEXT.matcher(text).matches()) {
            throw Refused.invalid("Last-Event-ID must be the id of a message from this stream");
        }
        String[] parts = text.split("[.-]", -1);
        Bookmark bookmark = new Bookmark(Long.parseLong(parts[0]));
        for (int i = 1; i < parts.length; i += 2) {
            bookmark.marks.add(new Mark(bookmark.since + Long.parseLong(parts[i]), parts[i + 1]));
        }
        return bookmark;
    }

    long since() {
        return since;
    }

    boolean has(long createdAt, String id) {
        return marks.contains(Mark.of(createdAt, id));
    }

    /**
     * Notes that an event was sent. To make room the time moves past the oldest second, but never past this event or
     * the clock, since more may follow there. Then a mark is dropped instead: a repeat is better than a gap.
     */
    void add(long createdAt, String id, long now) {
        if (createdAt >= since) {
            marks.add(Mark.of(createdAt, id));
        }
        if (marks.size() > MAX_MARKS) {
            long oldest = marks.first().createdAt();
            marks.pollFirst();
            if (oldest < Math.min(createdAt, now)) {
                since = oldest + 1;
                marks.removeIf(mark -> mark.createdAt() == oldest);
            }
        }
    }

    @Override
    public String toString() {
        StringBuilder text = new StringBuilder().append(since);
        for (Mark mark : marks) {
            text.append('.').append(mark.createdAt() - since).append('-').append(mark.idPrefix());
        }
        return text.toString();
    }
}
