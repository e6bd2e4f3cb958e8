package dev.millrace.indexer.store;

import java.io.IOException;
import org.apache.lucene.index.Terms;

/**
 * Scans a segment's {@link KindAuthorSummary summaries} for a feed's authors. Where their events are dense, that costs
 * less than looking up each author's postings. It gives up once it has cost as much. One thread owns it.
 */
final class AuthorScan {
    /** About as many as can be scanned in the time of one look-up, which misses the CPU cache where a scan does not. */
    private static final int SUMMARIES_PER_LOOKUP = 256;

    private static final int BUFFER_SIZE = 512;

    private final IndexFilter indexFilter;
    private final ColumnReader columns;
    private final int[] buffer;
    private final int giveUpAt;
    private DocRange buffered = new DocRange(0, 0);

    AuthorScan(IndexFilter indexFilter, ColumnReader columns, DocRange range, int authors) {
        this.indexFilter = indexFilter;
        this.columns = columns;
        buffer = new int[Math.min(BUFFER_SIZE, range.size())];
        giveUpAt = (int) Math.min(range.to(), range.from() + (long) authors * SUMMARIES_PER_LOOKUP);
    }

    /**
     * True if the range is small, or if the wanted matches would be found soon enough were all authors equally active.
     */
    static boolean isWorthTrying(Segment segment, DocRange range, int authors, int expectedHits) throws IOException {
        long affordable = (long) authors * SUMMARIES_PER_LOOKUP;
        return range.size() <= affordable
                || expectedHits
                                * Terms.getTerms(segment.reader(), DocumentLayout.AUTHOR)
                                        .size()
                        <= affordable * authors;
    }

    boolean hasGivenUpAt(int doc) {
        return doc >= giveUpAt;
    }

    /**
     * The first document at or after {@code from} whose summary may match. Otherwise the end, or where the scan gives
     * up.
     */
    int next(int from, int end) throws IOException {
        int last = Math.min(end, giveUpAt);
        int doc = from;
        while (doc < last) {
            if (doc >= buffered.to()) {
                buffered = new DocRange(doc, Math.min(last, doc + buffer.length));
                columns.readSummaries(doc, buffered.size(), buffer);
            }
            doc = buffered.from() + indexFilter.nextCandidate(buffer, doc - buffered.from(), buffered.size());
            if (doc < buffered.to()) {
                break;
            }
        }
        return doc;
    }
}
