package dev.millrace.indexer.store;

import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;

/**
 * The matches of one {@link CachedFilter} in one segment, computed page by page on demand. It keeps no reference to the
 * segment. Safe on any thread: a second caller waits for the first one's result.
 */
final class CachedFilterPages implements SegmentCache.Entry {
    /** From this many documents on, a page's bit set is no larger than a list of their offsets. */
    private static final int MIN_DENSE_DOCUMENTS = IdPage.DOCS / Character.SIZE;

    private static final int OBJECT_BYTES = 40;

    private sealed interface Page {
        void copyTo(long[] words);
    }

    private record Sparse(char[] offsets) implements Page {
        @Override
        public void copyTo(long[] words) {
            Arrays.fill(words, 0);
            for (char offset : offsets) {
                words[offset / Long.SIZE] |= 1L << offset;
            }
        }
    }

    private record Dense(long[] bits) implements Page {
        @Override
        public void copyTo(long[] words) {
            System.arraycopy(bits, 0, words, 0, IdPage.WORDS);
        }
    }

    private static final Page NONE = new Sparse(new char[0]);

    /** Guarded by this. Null for a page that has not been computed. */
    private final Page[] pages;

    private volatile long heapBytes;

    CachedFilterPages(Segment segment) {
        pages = new Page[segment.documents().endPage()];
        heapBytes = (long) Integer.BYTES * pages.length;
    }

    @Override
    public long heapBytes() {
        return heapBytes;
    }

    /**
     * Within a range, clears the bits of the documents that match the filter, or else of those that do not.
     *
     * @param first the document of the first bit, at the start of a page
     */
    synchronized void clear(
            boolean clearMatching, CachedFilter filter, Segment segment, DocRange range, long[] bits, int first)
            throws IOException {
        computeMissingPages(filter, segment, range);
        long[] words = new long[IdPage.WORDS];
        for (int page = range.firstPage(); page < range.endPage(); page++) {
            pages[page].copyTo(words);
            clearPage(clearMatching, words, range, page * IdPage.DOCS, bits, (page * IdPage.DOCS - first) / Long.SIZE);
        }
    }

    private static void clearPage(
            boolean clearMatching, long[] words, DocRange range, int first, long[] bits, int offset) {
        boolean whole = range.from() <= first && first + IdPage.DOCS <= range.to();
        for (int word = 0; word < IdPage.WORDS; word++) {
            long cleared = clearMatching ? words[word] : ~words[word];
            bits[offset + word] &= ~(whole ? cleared : cleared & range.mask(first + word * Long.SIZE));
        }
    }

    private void computeMissingPages(CachedFilter filter, Segment segment, DocRange range) throws IOException {
        int from = range.firstPage();
        int to = range.endPage();
        while (from < to && pages[from] != null) {
            from++;
        }
        while (from < to && pages[to - 1] != null) {
            to--;
        }
        if (from < to) {
            long[] bits = filter.in(segment, new DocRange(from * IdPage.DOCS, to * IdPage.DOCS))
                    .getBits();
            long bytes = heapBytes;
            for (int page = from, offset = 0; page < to; page++, offset += IdPage.WORDS) {
                if (pages[page] == null) {
                    BitSet docs = BitSet.valueOf(Arrays.copyOfRange(bits, offset, offset + IdPage.WORDS));
                    pages[page] = pack(docs);
                    bytes += docs.isEmpty()
                            ? 0
                            : OBJECT_BYTES + Character.BYTES * Math.min(docs.cardinality(), MIN_DENSE_DOCUMENTS);
                }
            }
            heapBytes = bytes;
        }
    }

    private static Page pack(BitSet docs) {
        if (docs.cardinality() >= MIN_DENSE_DOCUMENTS) {
            return new Dense(Arrays.copyOf(docs.toLongArray(), IdPage.WORDS));
        }
        char[] offsets = new char[docs.cardinality()];
        for (int i = 0, doc = docs.nextSetBit(0); doc >= 0; doc = docs.nextSetBit(doc + 1)) {
            offsets[i++] = (char) doc;
        }
        return docs.isEmpty() ? NONE : new Sparse(offsets);
    }
}
