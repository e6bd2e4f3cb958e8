package dev.millrace.indexer.store;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import org.apache.lucene.search.DocIdSetIterator;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.ScoreMode;
import org.apache.lucene.search.Scorer;
import org.apache.lucene.search.Weight;
import org.apache.lucene.util.Bits;

/**
 * The index at one moment. Immutable: later changes only add to {@code recent} beyond {@code count}, and to the masks
 * under later serials.
 *
 * @param end the serial of the first change that is not in this view
 */
record View(
        Shape shape, Written written, Recent[] recent, int count, long end, Progress progress, Vanishings vanishings) {

    interface DocumentAction {
        /** Returns whether to go on. */
        boolean accept(Columns columns, int doc) throws IOException;
    }

    View with(Vanishings others) {
        return new View(shape, written, recent, count, end, progress, others);
    }

    /** The last moment that is wholly in Lucene. */
    View flushed() {
        return new View(shape, written, recent, 0, end - count, progress, vanishings);
    }

    /** The same moment, with only one of its segments. */
    View of(Segment segment) {
        Written one = new Written(written.reader(), searcher(), List.of(segment), written.masks());
        return new View(shape, one, recent, count, end, progress, vanishings);
    }

    List<Segment> segments() {
        return written.segments();
    }

    IndexSearcher searcher() {
        return written.searcher();
    }

    /** Whether a recent change has overwritten this document. */
    boolean masks(Segment segment, int doc) {
        Recent change = written.masks().isEmpty() ? null : written.masks().get(segment.context().docBase + doc);
        return change != null && change.serial < end;
    }

    /** The recent changes that no other in this view overwrites, oldest first. */
    List<Recent> standing() {
        return Arrays.stream(recent, 0, count)
                .filter(change -> change.overwrittenBy >= end)
                .toList();
    }

    /** Visits the standing events that pass a quick test, latest first. */
    void forEachRecentEvent(Predicate<Recent> worthALook, BiConsumer<Recent, Change.Add> action) {
        for (int i = count - 1; i >= 0; i--) {
            if (worthALook.test(recent[i])
                    && recent[i].change instanceof Change.Add add
                    && recent[i].overwrittenBy >= end) {
                action.accept(recent[i], add);
            }
        }
    }

    /**
     * Visits the written documents that match a query and are not overwritten, whoever may see them. Returns whether it
     * came to their end.
     */
    boolean forEachWritten(Query query, DocumentAction action) throws IOException {
        Weight weight = searcher().createWeight(searcher().rewrite(query), ScoreMode.COMPLETE_NO_SCORES, 1);
        for (Segment segment : segments()) {
            Scorer scorer = weight.scorer(segment.context());
            DocIdSetIterator docs = scorer == null ? DocIdSetIterator.empty() : scorer.iterator();
            Bits live = segment.reader().getLiveDocs();
            Columns columns = new Columns(segment);
            for (int doc = docs.nextDoc(); doc != DocIdSetIterator.NO_MORE_DOCS; doc = docs.nextDoc()) {
                if ((live == null || live.get(doc)) && !masks(segment, doc) && !action.accept(columns, doc)) {
                    return false;
                }
            }
        }
        return true;
    }
}
