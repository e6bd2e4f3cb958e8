package dev.millrace.indexer.codec;

import java.io.IOException;
import java.util.Arrays;
import org.apache.lucene.index.SegmentInfo;
import org.apache.lucene.store.DataOutput;
import org.apache.lucene.util.BitUtil;
import org.apache.lucene.util.BytesRef;

/**
 * A hash table of one field's terms, with linear probing. A slot has 24 bits of a term's hash and 40 for where its entry
 * begins, or is 0. Probes wrap around within parts of a few megabytes, so that it can be built a part at a time.
 *
 * @param seed from the segment's random id, so that nobody can aim many terms at one slot
 */
record TermTable(long seed, int parts, int slotsInPart) {
    static final long ABSENT = 0;

    private static final int TERMS_IN_PART = 1 << 19;
    private static final int POSITION_BITS = 40;
    private static final long ODD = 0x9e3779b97f4a7c15L;

    /** Three fifths full. */
    static TermTable of(SegmentInfo segment, int terms) {
        int parts = terms / TERMS_IN_PART + 1;
        return new TermTable((long) BitUtil.VH_LE_LONG.get(segment.getId(), 8), parts, terms / parts * 5 / 3 + 1);
    }

    /** Passes over the terms once for each part. */
    void write(HashedField field, TermEntry entry, DataOutput out) throws IOException {
        long[] slots = new long[slotsInPart];
        for (int part = 0; part < parts; part++) {
            Arrays.fill(slots, ABSENT);
            long first = (long) part * slotsInPart;
            for (long at = field.start(); at < field.end(); at = entry.end()) {
                long hash = hash(entry.read(at));
                long slot = home(hash);
                if (slot >= first && slot < first + slotsInPart) {
                    while (slots[(int) (slot - first)] != ABSENT) {
                        slot = after(slot);
                    }
                    slots[(int) (slot - first)] = hash << POSITION_BITS | at;
                }
            }
            for (long slot : slots) {
                out.writeLong(slot);
            }
        }
    }

    long home(long hash) {
        return ((hash >>> Integer.SIZE) * parts * slotsInPart) >>> Integer.SIZE;
    }

    long after(long slot) {
        return (slot + 1) % slotsInPart == 0 ? slot + 1 - slotsInPart : slot + 1;
    }

    static boolean mayHold(long content, long hash) {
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
        return bits * ODD ^ Math.multiplyHigh(bits, ODD);
    }
}
