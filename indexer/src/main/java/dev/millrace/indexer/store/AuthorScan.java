package dev.millrace.indexer.store;

import java.io.IOException;
import org.apache.lucene.index.Terms;

/**
 * Passes over a segment's {@link Summary summaries} in search of a feed's authors. Where their events are close together,
 * that costs less than looking each author up. It gives up when it has cost as much. One thread owns it.
 */
final class AuthorScan {
    /** About as many as can be passed over in the time of one look-up, which misses the cache where a scan does not. */
    private static final int SUMMARIES_PER_LOOKUP = 256;

    private static final int BUFFER_SIZE = 512;

    private final Conditions conditions;
    private final Columns columns;
    private final int[] buffer;
    private final int giveUpAt;
    private DocRange buffered = new DocRange(0, 0);

    AuthorScan(Conditions conditions, Columns columns, DocRange range, int authors) {
        this.conditions = conditions;
        this.columns = columns;
        buffer = new int[Math.min(BUFFER_SIZE, range.size())];
        giveUpAt = (int) Math.min(range.to(), range.from() + (long) authors * SUMMARIES_PER_LOOKUP);
    }

    /** By the size of the range, or by how far it would have to go for the matches that are wanted if all wrote alike. */
    static boolean isWorthTrying(Segment segment, DocRange range, int authors, int wanted) throws IOException {
        long affordable = (long) authors * SUMMARIES_PER_LOOKUP;
        return range.size() <= affordable
                || wanted * Terms.getTerms(segment.reader(), Documents.AUTHOR).size() <= affordable * authors;
    }

    boolean hasGivenUpAt(int doc) {
        return doc >= giveUpAt;
    }

    /** The first document from this one on whose summary fits. Else the end, or where it gives up. */
    int next(int from, int end) throws IOException {
        int last = Math.min(end, giveUpAt);
        int doc = from;
        while (doc < last) {
            if (doc >= buffered.to()) {
                buffered = new DocRange(doc, Math.min(last, doc + buffer.length));
                columns.readSummaries(doc, buffered.size(), buffer);
            }
            doc = buffered.from() + conditions.skipMisfits(buffer, doc - buffered.from(), buffered.size());
            if (doc < buffered.to()) {
                break;
            }
        }
        return doc;
    }
}
