package dev.millrace.indexer.store;

import java.io.IOException;
import org.apache.lucene.index.DocValues;
import org.apache.lucene.index.LeafReader;
import org.apache.lucene.index.LeafReaderContext;
import org.apache.lucene.index.NumericDocValues;

/**
 * A Lucene segment, with the time of every 64th document at hand: enough to find a time range, and to know how new a
 * place in the segment can be, without reading it.
 *
 * @param summaries each document's {@link Summary}; empty for a large segment
 * @param mostTied no second has more events than this
 */
record Segment(LeafReaderContext context, long[] sampledTimes, int[] summaries, int mostTied) {
    private static final int STRIDE = 64;

    /** Merging leaves only a few segments of each size, so all those below this take some tens of megabytes at most. */
    private static final int MAX_SUMMARIES = 1 << 20;

    Segment(LeafReaderContext context, long[] sampledTimes, int[] summaries) {
        this(context, sampledTimes, summaries, mostTied(sampledTimes));
    }

    static Segment open(LeafReaderContext context) throws IOException {
        NumericDocValues times = DocValues.getNumeric(context.reader(), Documents.CREATED_AT);
        long[] sampled = new long[(context.reader().maxDoc() + STRIDE - 1) / STRIDE];
        for (int i = 0; i < sampled.length; i++) {
            times.advanceExact(i * STRIDE);
            sampled[i] = times.longValue();
        }
        int size = context.reader().maxDoc();
        int[] summaries = new int[size <= MAX_SUMMARIES ? size : 0];
        NumericDocValues column = DocValues.getNumeric(context.reader(), Documents.SUMMARY);
        for (int doc = 0; doc < summaries.length && column.advanceExact(doc); doc++) {
            summaries[doc] = (int) column.longValue();
        }
        return new Segment(context, sampled, summaries);
    }

    /** The same segment, as a later reader has it. */
    Segment in(LeafReaderContext later) {
        return new Segment(later, sampledTimes, summaries, mostTied);
    }

    boolean hasSummaries() {
        return summaries.length > 0;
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

    DocRange documents() {
        return new DocRange(0, reader().maxDoc());
    }

    /** Exactly the events that are dated from {@code since} to {@code until}, both included. */
    DocRange during(long since, long until) throws IOException {
        Columns columns = new Columns(this);
        int from = firstNotNewerThan(until, columns);
        return new DocRange(from, Math.max(from, firstNotNewerThan(Math.max(since, 0) - 1, columns)));
    }

    private int firstNotNewerThan(long time, Columns columns) throws IOException {
        int doc = start(time);
        while (doc < reader().maxDoc() && columns.createdAt(doc) > time) {
            doc++;
        }
        return doc;
    }

    private static int mostTied(long[] sampled) {
        int longest = 0;
        for (int i = 0, run = 0; i < sampled.length && sampled[i] != Documents.NOT_AN_EVENT; i++) {
            run = i > 0 && sampled[i] == sampled[i - 1] ? run + 1 : 1;
            longest = Math.max(longest, run);
        }
        return (longest + 1) * STRIDE;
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
