package dev.millrace.indexer.store;

import dev.millrace.indexer.text.SearchText;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.log.Place;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * What a query needs of a document besides its text, side by side so that it takes one trip to memory.
 *
 * @param createdAt a copy: the column that segments are sorted by is better for finding a time
 * @param copyHash see {@link SearchText#copyHash}
 */
record Row(String id, String author, long createdAt, long expiresAt, Place place, int copyHash) {
    static final int ID_AT = 0;
    static final int AUTHOR_AT = 32;
    static final int KEYS_END = 64;
    static final int CREATED_AT = KEYS_END;
    static final int EXPIRES_AT = 72;
    static final int PLACE_AT = 80;
    static final int COPY_HASH_AT = 88;
    private static final int BYTES = 92;

    /** For a document that is no event. */
    Row(String id, String author) {
        this(id, author, Documents.NOT_AN_EVENT, Event.NEVER, new Place(0, 0), 0);
    }

    /** From the sequence, and then 16 bits of partition. */
    static Place place(long bits) {
        return new Place((int) bits & 0xffff, bits >>> 16);
    }

    byte[] toBytes() {
        return ByteBuffer.allocate(BYTES)
                .order(ByteOrder.LITTLE_ENDIAN)
                .put(Hex.decode(id))
                .put(Hex.decode(author))
                .putLong(createdAt)
                .putLong(expiresAt)
                .putLong(place.sequence() << 16 | place.partition())
                .putInt(copyHash)
                .array();
    }
}
