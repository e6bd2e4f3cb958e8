package dev.millrace.indexer.store;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.IdRun;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.lucene.document.LongPoint;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.ScoreMode;
import org.apache.lucene.search.Scorer;
import org.apache.lucene.util.Bits;
import org.apache.lucene.util.FixedBitSet;

/** Gives a selection's ids for reconciliation: a run for each segment, and one for the recent events. */
final class IdRuns {
    private static final int RECENT_ID_BYTES = 80;

    private IdRuns() {}

    static List<IdRun> of(Selection selection, Visibility visibility, QueryMemory memory) throws IOException {
        Filter filter = selection.filter;
        boolean byTimeAlone = selection.view.vanishings().isEmpty()
                && filter.ids() == null
                && filter.authors() == null
                && filter.kinds() == null
                && filter.tags().isEmpty()
                && filter.search().isEmpty();
        List<IdRun> runs = new ArrayList<>();
        for (Segment segment : selection.view.segments()) {
            FixedBitSet matches = byTimeAlone ? allBut(selection, visibility, segment) : matches(selection, segment);
            if (!matches.scanIsEmpty()) {
                memory.keep(SegmentRun.heapBytes(segment));
                runs.add(new SegmentRun(segment, matches));
            }
        }
        List<IdRun.Item> recent = new ArrayList<>();
        selection.forEachRecent(change -> {
            Event event = ((Change.Add) change.change).event();
            recent.add(new IdRun.Item(event.createdAt(), Hex.decode(event.id())));
        });
        memory.keep((long) RECENT_ID_BYTES * recent.size());
        runs.add(IdRun.of(recent));
        return runs;
    }

    private static FixedBitSet matches(Selection selection, Segment segment) throws IOException {
        FixedBitSet matches = new FixedBitSet(segment.reader().maxDoc());
        for (Cursor cursor = new Cursor(selection, segment, selection.filter.until()); cursor.next(); ) {
            matches.set(cursor.doc());
        }
        return matches;
    }

    /** Takes the whole time range, and looks only at what must go from it: the deleted, the expired and the hidden. */
    private static FixedBitSet allBut(Selection selection, Visibility visibility, Segment segment) throws IOException {
        View view = selection.view;
        Filter filter = selection.filter;
        Columns columns = new Columns(segment);
        int start = segment.start(filter.until());
        int end = segment.end(filter.since());
        while (start < end && columns.createdAt(start) > filter.until()) {
            start++;
        }
        while (start < end && columns.createdAt(end - 1) < filter.since()) {
            end--;
        }
        FixedBitSet matches = new FixedBitSet(segment.reader().maxDoc());
        if (start >= end) {
            return matches;
        }
        matches.set(start, end);
        Bits live = segment.reader().getLiveDocs();
        for (int doc = start; live != null && doc < end; doc++) {
            if (!live.get(doc)) {
                matches.clear(doc);
            }
        }
        for (int masked : view.written().masks().keySet()) {
            int doc = masked - segment.context().docBase;
            if (doc >= start && doc < end && view.masks(segment, doc)) {
                matches.clear(doc);
            }
        }
        clearExpired(selection, segment, matches);
        for (Visibility.Restriction restriction : visibility.restrictions()) {
            Selection covered = new Selection(
                    view, restriction.hidden(), Visibility.EVERYTHING, selection.nowSeconds, Budget.unlimited());
            Conditions.Test hidden = selection.hidden(new Columns(segment));
            for (Cursor cursor = new Cursor(covered, segment, filter.until()); cursor.next() && cursor.doc() < end; ) {
                if (hidden.accepts(cursor.doc())) {
                    matches.clear(cursor.doc());
                }
            }
        }
        return matches;
    }

    private static void clearExpired(Selection selection, Segment segment, FixedBitSet matches) throws IOException {
        IndexSearcher searcher = selection.view.searcher();
        Query expired = searcher.rewrite(LongPoint.newRangeQuery(Documents.EXPIRES_AT, 0, selection.nowSeconds));
        Scorer scorer =
                searcher.createWeight(expired, ScoreMode.COMPLETE_NO_SCORES, 1).scorer(segment.context());
        if (scorer != null) {
            matches.andNot(scorer.iterator());
        }
    }
}
