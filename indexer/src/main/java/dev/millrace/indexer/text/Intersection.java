package dev.millrace.indexer.text;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.apache.lucene.index.PostingsEnum;
import org.apache.lucene.search.DocIdSetIterator;
import org.jspecify.annotations.Nullable;

/**
 * The documents that are in some list of each of several groups. It reads each list straight through, a window of
 * documents at a time, and marks or tests a bit for each posting. Among lists of like length that is several times as
 * fast as leaping from one to the next, where the processor can predict no branch. One thread owns it.
 */
final class Intersection extends DocIdSetIterator {
    /** Its bits stay in the first-level cache. */
    private static final int WINDOW = 1 << 15;

    /** {@code isPlain} says whether a document that it has just once is {@link #requireOfPlain plain}. */
    record Postings(PostingsEnum docs, boolean isPlain) {}

    private final List<List<Postings>> groups;
    private final int documents;
    private long[] found = new long[WINDOW / Long.SIZE];
    private long[] confirmed = new long[WINDOW / Long.SIZE];
    private final long[] notPlain = new long[WINDOW / Long.SIZE];
    private @Nullable Ceilings ceilings;
    private int least;
    private int start;
    private int end;
    private int doc = -1;

    /** The rarest group should come first. No list may have been moved. */
    Intersection(List<List<Postings>> groups, int documents) {
        this.groups = groups;
        this.documents = documents;
    }

    /** From now on it passes over a document below this level, if each word is only once in it, and only in the body. */
    void requireOfPlain(Ceilings bounds, int level) {
        ceilings = bounds;
        least = level;
    }

    @Override
    public int advance(int target) throws IOException {
        doc = next(target);
        while (doc != NO_MORE_DOCS && ceilings != null && isPlain(doc - start) && !ceilings.reaches(doc, least)) {
            doc = next(doc + 1);
        }
        return doc;
    }

    @Override
    public int nextDoc() throws IOException {
        return advance(doc + 1);
    }

    @Override
    public int docID() {
        return doc;
    }

    @Override
    public long cost() {
        return cost(groups.get(0));
    }

    static long cost(List<Postings> group) {
        long postings = 0;
        for (Postings list : group) {
            postings += list.docs.cost();
        }
        return postings;
    }

    private boolean isPlain(int offset) {
        return (notPlain[offset / Long.SIZE] & (1L << offset)) == 0;
    }

    private int next(int target) throws IOException {
        for (int from = target; from < documents; from = end) {
            if (from >= end) {
                fill(from);
            }
            int word = (from - start) / Long.SIZE;
            long bits = found[word] & (-1L << (from - start));
            while (bits == 0 && (word + 1) * Long.SIZE < end - start) {
                bits = found[++word];
            }
            if (bits != 0) {
                return start + word * Long.SIZE + Long.numberOfTrailingZeros(bits);
            }
        }
        return NO_MORE_DOCS;
    }

    private void fill(int from) throws IOException {
        start = from;
        end = (int) Math.min(documents, (long) from + WINDOW);
        Arrays.fill(found, -1L);
        Arrays.fill(notPlain, 0);
        for (List<Postings> group : groups) {
            Arrays.fill(confirmed, 0);
            for (Postings list : group) {
                confirm(list.docs, list.isPlain ? 1 : 0);
            }
            long[] spare = found;
            found = confirmed;
            confirmed = spare;
        }
    }

    private void confirm(PostingsEnum list, int plainCount) throws IOException {
        for (int at = list.docID() < start ? list.advance(start) : list.docID(); at < end; at = list.nextDoc()) {
            int word = (at - start) >>> 6;
            long bit = found[word] & (1L << (at - start));
            if (bit != 0) {
                confirmed[word] |= bit;
                notPlain[word] |= list.freq() > plainCount ? bit : 0;
            }
        }
    }
}
