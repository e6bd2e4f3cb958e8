package dev.millrace.indexer.store;

import java.io.IOException;
import org.apache.lucene.index.DocValues;
import org.apache.lucene.index.LeafReader;
import org.apache.lucene.index.LeafReaderContext;
import org.apache.lucene.index.NumericDocValues;

/**
 * A Lucene segment, with the time of every 64th document at hand: enough to find a time range, and to know how new a
 * place in the segment can be, without reading it.
 */
record Segment(LeafReaderContext context, long[] sampledTimes) {
    private static final int STRIDE = 64;

    static Segment open(LeafReaderContext context) throws IOException {
        NumericDocValues times = DocValues.getNumeric(context.reader(), Documents.CREATED_AT);
        long[] sampled = new long[(context.reader().maxDoc() + STRIDE - 1) / STRIDE];
        for (int i = 0; i < sampled.length; i++) {
            times.advanceExact(i * STRIDE);
            sampled[i] = times.longValue();
        }
        return new Segment(context, sampled);
    }

    LeafReader reader() {
        return context.reader();
    }

    /** The same for as long as the segment exists, whatever is deleted from it. */
    Object key() {
        return reader().getCoreCacheHelper().getKey();
    }

    /** No document from this one on is newer. */
    long newestFrom(int doc) {
        return sampledTimes[doc / STRIDE];
    }

    /** All documents before this one are newer than {@code until}. */
    int start(long until) {
        return Math.max(samplesNewerThan(until) - 1, 0) * STRIDE;
    }

    /** All documents from this one on are older than {@code since}. */
    int end(long since) {
        return Math.min(samplesNewerThan(since - 1) * STRIDE, reader().maxDoc());
    }

    private int samplesNewerThan(long time) {
        int low = 0;
        for (int high = sampledTimes.length; low < high; ) {
            int middle = (low + high) >>> 1;
            if (sampledTimes[middle] > time) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low;
    }
}
