package dev.millrace.validator.ledger;

import dev.millrace.schemas.log.Entry;
import java.nio.ByteBuffer;

/**
 * How far the ledger has read one partition.
 *
 * @param offset the next to read
 * @param sequence of the last entry read, as are {@code rawOffset} and {@code arrivedAtMillis}
 */
record Bookmark(long offset, long sequence, long rawOffset, long arrivedAtMillis) {
    static final Bookmark START = new Bookmark(0, 0, 0, 0);

    static Bookmark fromBytes(byte[] bytes) {
        ByteBuffer fields = ByteBuffer.wrap(bytes);
        return new Bookmark(fields.getLong(), fields.getLong(), fields.getLong(), fields.getLong());
    }

    Bookmark after(Entry entry) {
        return new Bookmark(
                offset,
                entry.sequence(),
                entry.arrival().rawOffset(),
                entry.arrival().atMillis());
    }

    Bookmark at(long nextOffset) {
        return new Bookmark(nextOffset, sequence, rawOffset, arrivedAtMillis);
    }

    byte[] toBytes() {
        return ByteBuffer.allocate(32)
                .putLong(offset)
                .putLong(sequence)
                .putLong(rawOffset)
                .putLong(arrivedAtMillis)
                .array();
    }
}
