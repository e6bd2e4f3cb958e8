package dev.millrace.indexer.store;

import java.io.IOException;
import java.util.List;
import java.util.PriorityQueue;

/** Finds a filter's newest matches by taking turns among the segments, always in the one that may hold the newest. */
final class Newest {
    private static final int DOCUMENTS_A_TURN = 256;

    /** Each token of a search holds buffers in each open segment. With more, one segment is finished before the next. */
    private static final int FEW_TOKENS = 64;

    /** So does each list of tag values. */
    private static final int FEW_TAG_NAMES = 4;

    private Newest() {}

    static int openSegments(Selection selection) {
        return selection.search().text().postings() > FEW_TOKENS
                        || selection.search().required().size() > FEW_TAG_NAMES
                        || selection.filter.tags().size() > FEW_TAG_NAMES
                ? 1
                : selection.view.segments().size();
    }

    static List<Match> find(Selection selection, int limit, Top.After after) throws IOException {
        Top top = new Top(limit, after);
        selection.forEachRecent(recent -> top.offer(Match.of(recent, 0)));

        PriorityQueue<Cursor> turns = new PriorityQueue<>((a, b) -> Long.compare(b.newestLeft(), a.newestLeft()));
        for (Segment segment : selection.view.segments()) {
            Cursor cursor = new Cursor(selection, segment, Math.min(selection.filter.until(), after.createdAt()));
            if (!cursor.isDone()) {
                turns.add(cursor);
            }
        }
        boolean oneAtATime = openSegments(selection) == 1;
        for (Cursor cursor = turns.poll();
                cursor != null && top.admits(0, cursor.newestLeft());
                cursor = turns.poll()) {
            boolean more = takeTurn(cursor, top);
            while (more && oneAtATime && top.admits(0, cursor.newestLeft())) {
                more = takeTurn(cursor, top);
            }
            if (more && !oneAtATime) {
                turns.add(cursor);
            }
        }
        return top.inOrder();
    }

    /** Returns whether the segment may hold more that matters. */
    private static boolean takeTurn(Cursor cursor, Top top) throws IOException {
        if (cursor.advance(DOCUMENTS_A_TURN)) {
            if (!top.admits(0, cursor.createdAt())) {
                return false; // The rest of this segment is older still.
            }
            top.offer(Match.of(cursor, 0));
        }
        return !cursor.isDone();
    }
}
