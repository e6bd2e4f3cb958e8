package dev.millrace.indexer.trust;

import java.util.function.LongConsumer;

/**
 * An off-heap hash table from {@link KeyHashes} to rows of longs, with linear probing. A row number is valid until the
 * next insertion.
 */
final class LongHashTable {
    static final long ABSENT = -1;

    private final OffHeapPages.Lease lease;
    private final int width;
    private PagedArray rows;
    private int bits = 8;
    private long size;

    LongHashTable(OffHeapPages.Lease lease, int fields) {
        this.lease = lease;
        width = 1 + fields;
        rows = lease.array();
    }

    long size() {
        return size;
    }

    long find(long hash) {
        long row = probe(hash);
        return rows.get(row * width) == 0 ? ABSENT : row;
    }

    /** A new row is all zeros. */
    long findOrInsert(long hash) {
        long row = probe(hash);
        if (rows.get(row * width) == 0) {
            if (4 * ++size > 3L << bits) {
                grow();
                row = probe(hash);
            }
            rows.set(row * width, hash);
        }
        return row;
    }

    /** Returns whether the hash is new. */
    boolean insert(long hash) {
        long before = size;
        findOrInsert(hash);
        return size > before;
    }

    /** 0 for a row that is {@link #ABSENT}. */
    long get(long row, int field) {
        return row == ABSENT ? 0 : rows.get(row * width + 1 + field);
    }

    void set(long row, int field, long value) {
        rows.set(row * width + 1 + field, value);
    }

    /** Returns the sum. */
    long add(long row, int field, long value) {
        set(row, field, get(row, field) + value);
        return get(row, field);
    }

    void forEachRow(LongConsumer action) {
        for (long row = 0; row < 1L << bits; row++) {
            if (rows.get(row * width) != 0) {
                action.accept(row);
            }
        }
    }

    private long probe(long hash) {
        long row = hash >>> (Long.SIZE - bits);
        for (long storedHash = rows.get(row * width);
                storedHash != 0 && storedHash != hash;
                storedHash = rows.get(row * width)) {
            row = (row + 1) & ((1L << bits) - 1);
        }
        return row;
    }

    private void grow() {
        PagedArray old = rows;
        long end = (long) width << bits;
        rows = lease.array();
        bits++;
        for (long from = 0; from < end; from += width) {
            if (old.get(from) != 0) {
                long to = probe(old.get(from)) * width;
                for (int field = 0; field < width; field++) {
                    rows.set(to + field, old.get(from + field));
                }
            }
        }
        old.clear();
    }
}
