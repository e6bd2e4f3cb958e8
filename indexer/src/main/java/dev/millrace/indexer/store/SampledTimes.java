package dev.millrace.indexer.store;

import dev.millrace.indexer.codec.FlatColumn;
import java.io.IOException;

/**
 * The timestamps of up to a few thousand evenly spaced documents of a segment: enough to locate a time roughly, and to
 * bound a document's time, without reading the segment. Immutable.
 */
final class SampledTimes {
    private static final int MIN_STRIDE = 64;
    private static final int MAX_SAMPLES = 4096;

    private final int documents;
    private final int stride;
    private final long[] samples;
    private final int maxEventsPerSecond;

    SampledTimes(FlatColumn.Reader times, int documents) throws IOException {
        this.documents = documents;
        stride = Math.max(MIN_STRIDE, documents / MAX_SAMPLES + 1);
        samples = new long[(documents + stride - 1) / stride];
        int longest = 0;
        for (int i = 0, run = 0; i < samples.length; i++) {
            samples[i] = times.readLong(i * stride, 0);
            run = i > 0 && samples[i] == samples[i - 1] && samples[i] != DocumentLayout.NOT_AN_EVENT ? run + 1 : 1;
            longest = Math.max(longest, run);
        }
        maxEventsPerSecond = (longest + 1) * stride;
    }

    /** An upper bound on the number of events in any one second. */
    int maxEventsPerSecond() {
        return maxEventsPerSecond;
    }

    /** An upper bound on the times from {@code doc} on. The document may lie past the segment's end. */
    long newestFrom(int doc) {
        return samples[Math.min(doc / stride, samples.length - 1)];
    }

    /** The first document that is not newer than {@code time} is in the returned range, or directly after it. */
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
