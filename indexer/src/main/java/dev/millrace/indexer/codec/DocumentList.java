package dev.millrace.indexer.codec;

import java.io.IOException;
import org.apache.lucene.index.PostingsEnum;
import org.apache.lucene.util.BytesRef;
import org.jspecify.annotations.Nullable;

/** One term's postings, as ascending integers in a file. It has no buffer, so a query can open thousands. */
final class DocumentList extends PostingsEnum {
    private final MappedFile file;
    private final long start;
    private final int count;
    private int next;
    private int doc = -1;

    DocumentList(MappedFile file, long start, int count) {
        this.file = file;
        this.start = start;
        this.count = count;
    }

    @Override
    public int docID() {
        return doc;
    }

    @Override
    public int nextDoc() throws IOException {
        doc = next < count ? documentAt(next++) : NO_MORE_DOCS;
        return doc;
    }

    /** Galloping search and then binary search, so that a near target costs little. */
    @Override
    public int advance(int target) throws IOException {
        int high = next;
        for (int step = 1; high < count && documentAt(high) < target; step *= 2) {
            next = high + 1;
            high = (int) Math.min(count, (long) high + step);
        }
        while (next < high) {
            int middle = (next + high) >>> 1;
            if (documentAt(middle) < target) {
                next = middle + 1;
            } else {
                high = middle;
            }
        }
        return nextDoc();
    }

    @Override
    public long cost() {
        return count;
    }

    @Override
    public int freq() {
        return 1;
    }

    @Override
    public int nextPosition() {
        return -1;
    }

    @Override
    public int startOffset() {
        return -1;
    }

    @Override
    public int endOffset() {
        return -1;
    }

    @Override
    public @Nullable BytesRef getPayload() {
        return null;
    }

    private int documentAt(int index) throws IOException {
        return file.readInt(start + (long) index * Integer.BYTES);
    }
}
