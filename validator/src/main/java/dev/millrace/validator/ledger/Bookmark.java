package dev.millrace.validator.ledger;

import dev.millrace.schemas.log.CopyPosition;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.Fingerprint;
import java.nio.ByteBuffer;

/**
 * How far the ledger has read one partition.
 *
 * @param offset the next to read
 * @param sequence of the last entry read, as are {@code rawOffset} and {@code arrivedAtMillis}
 * @param last identifies that entry's record
 */
record Bookmark(long offset, long sequence, long rawOffset, long arrivedAtMillis, Fingerprint last) {
    static final Bookmark START = new Bookmark(0, 0, 0, 0, Fingerprint.NONE);

    /** The first release wrote no fingerprint. */
    static Bookmark fromBytes(byte[] bytes) {
        ByteBuffer fields = ByteBuffer.wrap(bytes);
        return new Bookmark(
                fields.getLong(),
                fields.getLong(),
                fields.getLong(),
                fields.getLong(),
                fields.hasRemaining() ? Fingerprint.readFrom(fields) : Fingerprint.NONE);
    }

    /** What a repair puts back keeps its old sequence, so the latest entry need not have the highest. */
    Bookmark after(Entry entry, Fingerprint record) {
        return new Bookmark(
                offset,
                Math.max(sequence, entry.sequence()),
                entry.arrival().rawOffset(),
                entry.arrival().atMillis(),
                record);
    }

    Bookmark at(long nextOffset) {
        return new Bookmark(Math.max(offset, nextOffset), sequence, rawOffset, arrivedAtMillis, last);
    }

    CopyPosition.Partition position() {
        return new CopyPosition.Partition(offset, sequence, last);
    }

    byte[] toBytes() {
        return last.writeTo(ByteBuffer.allocate(32 + Fingerprint.BYTES)
                        .putLong(offset)
                        .putLong(sequence)
                        .putLong(rawOffset)
                        .putLong(arrivedAtMillis))
                .array();
    }
}
