package dev.millrace.indexer.codec;

import java.io.IOException;
import java.util.Arrays;
import org.apache.lucene.index.SegmentInfo;
import org.apache.lucene.store.DataOutput;
import org.apache.lucene.util.BitUtil;
import org.apache.lucene.util.BytesRef;

/**
 * A hash table of one field's terms, with linear probing. A slot has 24 bits of a term's hash and 40 bits for its
 * entry's file position, or is 0. Probes wrap around within parts of a few megabytes, so that the table can be built
 * one part at a time.
 *
 * @param seed from the segment's random id, so that nobody can craft terms that collide
 */
record TermTable(long seed, int parts, int slotsPerPart) {
    static final long ABSENT = 0;

    private static final int TERMS_PER_PART = 1 << 19;
    private static final int POSITION_BITS = 40;
    private static final long HASH_MULTIPLIER = 0x9e3779b97f4a7c15L;

    /** Sizes the table for a load factor of 0.6. */
    static TermTable of(SegmentInfo segment, int terms) {
        int parts = terms / TERMS_PER_PART + 1;
        return new TermTable((long) BitUtil.VH_LE_LONG.get(segment.getId(), 8), parts, terms / parts * 5 / 3 + 1);
    }

    /** Passes over the terms once for each part. */
    void write(HashedField field, TermEntry entry, DataOutput out) throws IOException {
        long[] slots = new long[slotsPerPart];
        for (int part = 0; part < parts; part++) {
            Arrays.fill(slots, ABSENT);
            long first = (long) part * slotsPerPart;
            for (long at = field.start(); at < field.end(); at = entry.end()) {
                long hash = hash(entry.read(at));
                long slot = homeSlot(hash);
                if (slot >= first && slot < first + slotsPerPart) {
                    while (slots[(int) (slot - first)] != ABSENT) {
                        slot = nextSlot(slot);
                    }
                    slots[(int) (slot - first)] = hash << POSITION_BITS | at;
                }
            }
            for (long slot : slots) {
                out.writeLong(slot);
            }
        }
    }

    long homeSlot(long hash) {
        return ((hash >>> Integer.SIZE) * parts * slotsPerPart) >>> Integer.SIZE;
    }

    long nextSlot(long slot) {
        return (slot + 1) % slotsPerPart == 0 ? slot + 1 - slotsPerPart : slot + 1;
    }

    static boolean mayContain(long content, long hash) {
        return (content ^ hash << POSITION_BITS) >>> POSITION_BITS == 0;
    }

    static long positionIn(long content) {
        return content & ((1L << POSITION_BITS) - 1);
    }

    long hash(BytesRef term) {
        long hash = mix(seed + term.length);
        int at = term.offset;
        int end = at + term.length;
        for (; at + Long.BYTES <= end; at += Long.BYTES) {
            hash = mix(hash ^ (long) BitUtil.VH_LE_LONG.get(term.bytes, at));
        }
        long tail = 0;
        for (; at < end; at++) {
            tail = tail << Byte.SIZE | (term.bytes[at] & 0xff);
        }
        return mix(mix(hash ^ tail));
    }

    private static long mix(long bits) {
        return bits * HASH_MULTIPLIER ^ Math.multiplyHigh(bits, HASH_MULTIPLIER);
    }
}
