package dev.millrace.indexer.store;

import dev.millrace.indexer.codec.FlatColumn;
import java.io.IOException;

/**
 * The times of a few thousand of a segment's documents, evenly spaced: enough to know roughly where a time lies, and how new
 * a place in the segment can be, without reading it. Immutable.
 */
final class SampledTimes {
    private static final int LEAST_STRIDE = 64;
    private static final int MOST_SAMPLES = 4096;

    private final int documents;
    private final int stride;
    private final long[] samples;
    private final int mostTied;

    SampledTimes(FlatColumn.Reader times, int documents) throws IOException {
        this.documents = documents;
        stride = Math.max(LEAST_STRIDE, documents / MOST_SAMPLES + 1);
        samples = new long[(documents + stride - 1) / stride];
        int longest = 0;
        for (int i = 0, run = 0; i < samples.length; i++) {
            samples[i] = times.readLong(i * stride, 0);
            run = i > 0 && samples[i] == samples[i - 1] && samples[i] != Documents.NOT_AN_EVENT ? run + 1 : 1;
            longest = Math.max(longest, run);
        }
        mostTied = (longest + 1) * stride;
    }

    /** No second has more events than this. */
    int mostTied() {
        return mostTied;
    }

    /** No document from this one on is newer. It may lie past the end. */
    long newestFrom(int doc) {
        return samples[Math.min(doc / stride, samples.length - 1)];
    }

    /** The first document that is not newer than a time is one of these, or the one after them. */
    DocRange around(long time) {
        int newer = 0;
        for (int high = samples[0] <= time ? 0 : samples.length; newer < high; ) {
            int middle = (newer + high) >>> 1;
            if (samples[middle] > time) {
                newer = middle + 1;
            } else {
                high = middle;
            }
        }
        return new DocRange(Math.max(newer - 1, 0) * stride, Math.min(newer * stride, documents));
    }
}
