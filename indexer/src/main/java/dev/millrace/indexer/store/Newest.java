package dev.millrace.indexer.store;

import java.io.IOException;
import java.util.List;
import java.util.PriorityQueue;

/** Finds a filter's newest matches by taking turns among the segments, always in the one that may hold the newest. */
final class Newest {
    private static final int DOCUMENTS_A_TURN = 256;

    private Newest() {}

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
        for (Cursor cursor = turns.poll();
                cursor != null && top.admits(0, cursor.newestLeft());
                cursor = turns.poll()) {
            if (cursor.advance(DOCUMENTS_A_TURN)) {
                if (!top.admits(0, cursor.createdAt())) {
                    continue; // The rest of this segment is older still.
                }
                top.offer(Match.of(cursor, 0));
            }
            if (!cursor.isDone()) {
                turns.add(cursor);
            }
        }
        return top.inOrder();
    }
}
