package dev.millrace.indexer.store;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.lucene.util.BitUtil;
import org.apache.lucene.util.BytesRef;

/**
 * Rules out most of the ids that a segment lacks, in a byte for each document. It is built once looking ids up has cost
 * as much as building it will. It does not refer to the segment. Safe on any thread.
 */
final class IdBloomFilter implements SegmentCache.Entry {
    private static final SegmentCache CACHE =
            new SegmentCache(Runtime.getRuntime().maxMemory() / 32);
    private static final int DOCUMENTS_PER_LOOKUP = 16;
    private static final int BITS_PER_ID = 4;

    /** An id's end serves as its hash. Its start may be all zeros, as proof of work. */
    private static final int HASH_OFFSET = 24;

    /** Guarded by this. */
    private long lookups;

    /** Empty until it is built. All of an id's bits lie in one word. */
    private volatile long[] words = new long[0];

    /** The ids that are worth looking up in a segment. */
    static TermList narrow(TermList ids, Segment segment) throws IOException {
        long[] words = CACHE.use(
                segment,
                "",
                IdBloomFilter.class,
                same -> new IdBloomFilter(),
                filter -> filter.wordsFor(ids.whole().size(), segment));
        if (words.length == 0) {
            return ids;
        }
        List<BytesRef> possible = new ArrayList<>();
        for (BytesRef id : ids.whole()) {
            long hash = hash(id.bytes, id.offset);
            if ((bitsOf(hash) & ~words[wordOf(hash, words)]) == 0) {
                possible.add(id);
            }
        }
        return new TermList(ids.field(), possible, ids.hexPrefixes());
    }

    @Override
    public long heapBytes() {
        return (long) Long.BYTES * words.length;
    }

    private synchronized long[] wordsFor(int ids, Segment segment) throws IOException {
        int size = segment.reader().maxDoc();
        lookups += ids;
        if (words.length == 0 && lookups * DOCUMENTS_PER_LOOKUP >= size) {
            long[] built = new long[size / Long.BYTES + 1];
            Columns columns = new Columns(segment);
            for (int doc = 0; doc < size; doc += IdPage.DOCS) {
                add(columns, doc, Math.min(size, doc + IdPage.DOCS), built);
            }
            words = built;
        }
        return words;
    }

    private static void add(Columns columns, int from, int to, long[] words) throws IOException {
        for (int doc = from; doc < to; doc++) {
            long hash = hash(columns.idBytes(doc), 0);
            words[wordOf(hash, words)] |= bitsOf(hash);
        }
    }

    private static long hash(byte[] id, int offset) {
        return (long) BitUtil.VH_LE_LONG.get(id, offset + HASH_OFFSET);
    }

    private static int wordOf(long hash, long[] words) {
        return (int) (((hash >>> Integer.SIZE) * words.length) >>> Integer.SIZE);
    }

    private static long bitsOf(long hash) {
        long bits = 0;
        for (int i = 0; i < BITS_PER_ID; i++) {
            bits |= 1L << (hash >>> (6 * i));
        }
        return bits;
    }
}
