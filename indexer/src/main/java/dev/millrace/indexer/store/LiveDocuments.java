package dev.millrace.indexer.store;

import java.io.IOException;
import java.util.function.IntConsumer;
import org.apache.lucene.document.LongPoint;
import org.apache.lucene.util.Bits;
import org.apache.lucene.util.FixedBitSet;

/**
 * Finds a segment's events that are not deleted, overwritten, expired or vanished. It visits only the excluded ones.
 */
final class LiveDocuments {
    private LiveDocuments() {}

    /** Returns a bit set that begins at the start of {@code span}, which must be whole pages. */
    static FixedBitSet in(IndexView view, Segment segment, DocRange span, long nowSeconds) throws IOException {
        FixedBitSet bits = undeleted(segment, span);
        IntConsumer clear = doc -> {
            if (doc >= span.from() && doc < span.to()) {
                bits.clear(doc - span.from());
            }
        };
        for (int masked : view.flushedSegments().masks().keySet()) {
            int doc = masked - segment.context().docBase;
            if (view.masks(segment, doc)) {
                clear.accept(doc);
            }
        }
        IndexView.DocumentAction exclude = (columns, doc) -> {
            clear.accept(doc);
            return doc < span.to();
        };
        IndexView segmentView = view.of(segment);
        segmentView.forEachFlushed(
                LongPoint.newRangeQuery(DocumentLayout.EXPIRES_AT, Long.MIN_VALUE, nowSeconds), exclude);
        view.vanishRequests().forEachHidden(segmentView, exclude);
        return bits;
    }

    private static FixedBitSet undeleted(Segment segment, DocRange span) throws IOException {
        FixedBitSet bits = new FixedBitSet(span.size());
        int events = segment.during(0, Long.MAX_VALUE).intersect(span).size();
        Bits live = segment.reader().getLiveDocs();
        if (live == null) {
            bits.set(0, events);
        } else {
            long[] words = FixedBitSet.copyOf(live).getBits();
            System.arraycopy(words, span.from() / Long.SIZE, bits.getBits(), 0, FixedBitSet.bits2words(events));
            if (events < span.size()) {
                bits.clear(events, span.size());
            }
        }
        return bits;
    }
}
