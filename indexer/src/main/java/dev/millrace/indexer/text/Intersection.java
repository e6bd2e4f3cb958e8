package dev.millrace.indexer.text;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.apache.lucene.index.PostingsEnum;
import org.apache.lucene.search.DocIdSetIterator;
import org.jspecify.annotations.Nullable;

/**
 * A conjunction of disjunctions: the documents that are in some postings list of each group. It reads each list
 * sequentially, one window of documents at a time, and sets or tests a bit for each posting. For lists of similar
 * length that is several times as fast as leapfrogging, whose branches the CPU cannot predict. One thread owns it.
 */
final class Intersection extends DocIdSetIterator {
    /** A window's bit sets fit in the L1 cache. */
    private static final int WINDOW = 1 << 15;

    /**
     * {@code isPlain} says whether a document with frequency 1 in this list counts as {@link #skipPlainBelow plain}.
     */
    record Postings(PostingsEnum docs, boolean isPlain) {}

    private final List<List<Postings>> groups;
    private final int documents;
    private long[] found = new long[WINDOW / Long.SIZE];
    private long[] confirmed = new long[WINDOW / Long.SIZE];
    private final long[] notPlain = new long[WINDOW / Long.SIZE];
    private @Nullable UpperBounds upperBounds;
    private int minLevel;
    private int start;
    private int end;
    private int doc = -1;

    /** The rarest group should come first. No list may have been advanced. */
    Intersection(List<List<Postings>> groups, int documents) {
        this.groups = groups;
        this.documents = documents;
    }

    /**
     * Makes it skip the plain documents below this level: those in which each word occurs once, and only in the body.
     */
    void skipPlainBelow(UpperBounds bounds, int level) {
        upperBounds = bounds;
        minLevel = level;
    }

    @Override
    public int advance(int target) throws IOException {
        doc = next(target);
        while (doc != NO_MORE_DOCS
                && upperBounds != null
                && isPlain(doc - start)
                && !upperBounds.reaches(doc, minLevel)) {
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
