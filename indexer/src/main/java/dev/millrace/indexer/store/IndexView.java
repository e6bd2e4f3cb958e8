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
 * A point-in-time view of the index. It is immutable, although it shares its buffer and masks with later views: it
 * ignores the buffer beyond {@code count}, and every change from {@code endSerial} on.
 *
 * @param endSerial the serial of the first change that is not in this view
 */
record IndexView(
        Shape shape,
        FlushedSegments flushedSegments,
        BufferedChange[] buffer,
        int count,
        long endSerial,
        Progress progress,
        VanishRequests vanishRequests) {

    interface DocumentAction {
        /** Returns whether to continue. */
        boolean accept(ColumnReader columns, int doc) throws IOException;
    }

    IndexView with(VanishRequests others) {
        return new IndexView(shape, flushedSegments, buffer, count, endSerial, progress, others);
    }

    /** This view without its buffered changes. */
    IndexView withoutBuffer() {
        return new IndexView(shape, flushedSegments, buffer, 0, endSerial - count, progress, vanishRequests);
    }

    /** This view with only one of its segments. */
    IndexView of(Segment segment) {
        FlushedSegments one =
                new FlushedSegments(flushedSegments.reader(), searcher(), List.of(segment), flushedSegments.masks());
        return new IndexView(shape, one, buffer, count, endSerial, progress, vanishRequests);
    }

    List<Segment> segments() {
        return flushedSegments.segments();
    }

    IndexSearcher searcher() {
        return flushedSegments.searcher();
    }

    /** Whether a buffered change has overwritten this document. */
    boolean masks(Segment segment, int doc) {
        BufferedChange change = flushedSegments.masks().isEmpty()
                ? null
                : flushedSegments.masks().get(segment.context().docBase + doc);
        return change != null && change.serial < endSerial;
    }

    /** The buffered changes that no other in this view overwrites, oldest first. */
    List<BufferedChange> currentChanges() {
        return Arrays.stream(buffer, 0, count)
                .filter(change -> change.overwrittenBy >= endSerial)
                .toList();
    }

    /** Visits the buffered events that are not overwritten and pass a quick test, last added first. */
    void forEachBufferedEvent(Predicate<BufferedChange> prefilter, BiConsumer<BufferedChange, Change.Add> action) {
        for (int i = count - 1; i >= 0; i--) {
            if (prefilter.test(buffer[i])
                    && buffer[i].change instanceof Change.Add add
                    && buffer[i].overwrittenBy >= endSerial) {
                action.accept(buffer[i], add);
            }
        }
    }

    /**
     * Visits the flushed documents that match a query and are not overwritten, regardless of visibility. Returns false
     * if the action stopped early.
     */
    boolean forEachFlushed(Query query, DocumentAction action) throws IOException {
        Weight weight = searcher().createWeight(searcher().rewrite(query), ScoreMode.COMPLETE_NO_SCORES, 1);
        for (Segment segment : segments()) {
            Scorer scorer = weight.scorer(segment.context());
            DocIdSetIterator docs = scorer == null ? DocIdSetIterator.empty() : scorer.iterator();
            Bits live = segment.reader().getLiveDocs();
            ColumnReader columns = new ColumnReader(segment);
            for (int doc = docs.nextDoc(); doc != DocIdSetIterator.NO_MORE_DOCS; doc = docs.nextDoc()) {
                if ((live == null || live.get(doc)) && !masks(segment, doc) && !action.accept(columns, doc)) {
                    return false;
                }
            }
        }
        return true;
    }
}
