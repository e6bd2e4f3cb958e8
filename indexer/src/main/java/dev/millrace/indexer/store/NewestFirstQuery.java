package dev.millrace.indexer.store;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/**
 * Finds a filter's newest matches, one segment at a time. It begins with the segment that has the most events just
 * before the filter's {@code until}. Once it has enough matches, each other segment is read only for the time range
 * that those span.
 */
final class NewestFirstQuery {
    /**
     * A segment's density is measured by the age of the event at this depth. Its newest event alone may be an outlier.
     */
    private static final int DEPTH = 256;

    private record Start(Segment segment, long newest, long timeAtDepth) {
        static final Comparator<Start> DENSEST_FIRST = (a, b) -> Long.compare(b.timeAtDepth, a.timeAtDepth);
    }

    private NewestFirstQuery() {}

    static List<Match> find(Selection selection, int limit, TopMatches.After after) throws IOException {
        TopMatches top = new TopMatches(limit, after);
        selection.forEachBuffered(recent -> top.offer(Match.of(recent, 0)));
        long until = Math.min(selection.filter.until(), after.createdAt());
        for (Start start : starts(selection.view, until)) {
            long since = Math.max(selection.filter.since(), top.oldest());
            if (start.newest >= since) {
                SegmentCursor cursor = new SegmentCursor(selection, start.segment, since, until, limit);
                while (cursor.next()) {
                    top.offer(Match.of(cursor, 0));
                    cursor.stopBefore(top.oldest());
                }
            }
        }
        return top.inOrder();
    }

    private static List<Start> starts(IndexView view, long until) {
        List<Start> starts = new ArrayList<>(view.segments().size());
        for (Segment segment : view.segments()) {
            SampledTimes times = segment.times();
            DocRange around = times.around(until);
            starts.add(new Start(segment, times.newestFrom(around.from()), times.newestFrom(around.to() + DEPTH)));
        }
        starts.sort(Start.DENSEST_FIRST);
        return starts;
    }
}
