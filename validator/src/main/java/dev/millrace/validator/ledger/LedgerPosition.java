package dev.millrace.validator.ledger;

import dev.millrace.schemas.log.CopyPosition;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.RecordFingerprint;
import java.nio.ByteBuffer;

/**
 * How far the ledger has read one partition.
 *
 * @param offset the next to read
 * @param sequence of the last entry read, as are {@code rawOffset} and {@code arrivedAtMillis}
 * @param last identifies that entry's record
 */
record LedgerPosition(long offset, long sequence, long rawOffset, long arrivedAtMillis, RecordFingerprint last) {
    static final LedgerPosition START = new LedgerPosition(0, 0, 0, 0, RecordFingerprint.NONE);

    /** The fingerprint is absent in what the first release wrote. */
    static LedgerPosition fromBytes(byte[] bytes) {
        ByteBuffer fields = ByteBuffer.wrap(bytes);
        return new LedgerPosition(
                fields.getLong(),
                fields.getLong(),
                fields.getLong(),
                fields.getLong(),
                fields.hasRemaining() ? RecordFingerprint.readFrom(fields) : RecordFingerprint.NONE);
    }

    /** An entry that a repair restores keeps its old sequence, so the latest entry need not have the highest. */
    LedgerPosition after(Entry entry, RecordFingerprint record) {
        return new LedgerPosition(
                offset,
                Math.max(sequence, entry.sequence()),
                entry.arrival().rawOffset(),
                entry.arrival().atMillis(),
                record);
    }

    LedgerPosition advancedTo(long nextOffset) {
        return new LedgerPosition(Math.max(offset, nextOffset), sequence, rawOffset, arrivedAtMillis, last);
    }

    CopyPosition.Partition toCopyPosition() {
        return new CopyPosition.Partition(offset, sequence, last);
    }

    byte[] toBytes() {
        return last.writeTo(ByteBuffer.allocate(32 + RecordFingerprint.BYTES)
                        .putLong(offset)
                        .putLong(sequence)
                        .putLong(rawOffset)
                        .putLong(arrivedAtMillis))
                .array();
    }
}
