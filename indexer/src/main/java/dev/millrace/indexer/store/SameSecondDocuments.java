package dev.millrace.indexer.store;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * The documents of one second, sorted by id. Anyone can give millions of events the same timestamp, so it keeps only a
 * few ids, and eight bytes for each of the other documents. One thread owns it.
 */
final class SameSecondDocuments {
    private static final int MAX_KEPT_IDS = 4096;

    private final ColumnReader columns;
    private final int first;
    private final byte[][] keptIds;
    /** Sort keys: four bytes of an id, then its document number. */
    private final long[] keys;

    SameSecondDocuments(ColumnReader columns, int from, int to) throws IOException {
        this.columns = columns;
        first = from;
        keptIds = new byte[Math.min(to - from, MAX_KEPT_IDS)][];
        keys = new long[to - from];
        for (int doc = from; doc < to; doc++) {
            if (doc - from < keptIds.length) {
                keptIds[doc - from] = columns.idBytes(doc);
            }
            keys[doc - from] = doc;
        }
        sort(0, keys.length, 0);
    }

    int documentAt(int rank) {
        return (int) keys[rank];
    }

    byte[] idOf(int doc) throws IOException {
        return doc - first < keptIds.length ? keptIds[doc - first] : columns.idBytes(doc);
    }

    /** Sorts by the four bytes at an offset, and those that share them by the next four. */
    private void sort(int from, int to, int offset) throws IOException {
        if (to - from < 2 || offset == 32) {
            return;
        }
        for (int rank = from; rank < to; rank++) {
            int word = ByteBuffer.wrap(idOf(documentAt(rank))).getInt(offset);
            keys[rank] = (long) (word ^ Integer.MIN_VALUE) << Integer.SIZE | documentAt(rank);
        }
        Arrays.sort(keys, from, to);
        for (int start = from, end; start < to; start = end) {
            end = start + 1;
            while (end < to && keys[end] >> Integer.SIZE == keys[start] >> Integer.SIZE) {
                end++;
            }
            sort(start, end, offset + Integer.BYTES);
        }
    }
}
