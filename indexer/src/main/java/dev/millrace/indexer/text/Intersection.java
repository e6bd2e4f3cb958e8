package dev.millrace.indexer.text;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.apache.lucene.index.PostingsEnum;
import org.apache.lucene.search.DocIdSetIterator;

/**
 * The documents that are in some list of each of several groups. It reads each list straight through, a window of
 * documents at a time, and marks or tests a bit for each posting. Among lists of like length that is several times as
 * fast as leaping from one to the next, where the processor can predict no branch. One thread owns it.
 */
final class Intersection extends DocIdSetIterator {
    /** Its bits stay in the first-level cache. */
    private static final int WINDOW = 1 << 15;

    private final List<List<PostingsEnum>> groups;
    private final int documents;
    private long[] found = new long[WINDOW / Long.SIZE];
    private long[] confirmed = new long[WINDOW / Long.SIZE];
    private int start;
    private int end;
    private int doc = -1;

    /** No list may have been moved. */
    Intersection(List<List<PostingsEnum>> groups, int documents) {
        this.groups = groups;
        this.documents = documents;
    }

    @Override
    public int advance(int target) throws IOException {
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
                doc = start + word * Long.SIZE + Long.numberOfTrailingZeros(bits);
                return doc;
            }
        }
        doc = NO_MORE_DOCS;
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
        return groups.stream()
                .mapToLong(group -> group.stream().mapToLong(PostingsEnum::cost).sum())
                .min()
                .orElseThrow();
    }

    private void fill(int from) throws IOException {
        start = from;
        end = (int) Math.min(documents, (long) from + WINDOW);
        Arrays.fill(found, -1L);
        for (List<PostingsEnum> group : groups) {
            Arrays.fill(confirmed, 0);
            for (PostingsEnum list : group) {
                confirm(list, found, confirmed, start, end);
            }
            long[] spare = found;
            found = confirmed;
            confirmed = spare;
        }
    }

    private static void confirm(PostingsEnum list, long[] found, long[] confirmed, int start, int end)
            throws IOException {
        for (int doc = list.docID() < start ? list.advance(start) : list.docID(); doc < end; doc = list.nextDoc()) {
            int word = (doc - start) >>> 6;
            confirmed[word] |= found[word] & (1L << (doc - start));
        }
    }
}
