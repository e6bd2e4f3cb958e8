package dev.millrace.indexer.store;

import dev.millrace.indexer.text.SearchText;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.log.Place;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * A document's fixed-size fields, stored together so that a query reads them in one memory access.
 *
 * @param createdAt a copy of the sort column, which is still the better one for searching by time
 * @param copyHash see {@link SearchText#copyHash}
 */
record DocumentRow(String id, String author, long createdAt, long expiresAt, Place place, int copyHash) {
    static final int ID_OFFSET = 0;
    static final int AUTHOR_OFFSET = 32;
    static final int KEYS_END = 64;
    static final int CREATED_AT_OFFSET = KEYS_END;
    static final int EXPIRES_AT_OFFSET = 72;
    static final int PLACE_OFFSET = 80;
    static final int COPY_HASH_OFFSET = 88;
    private static final int BYTES = 92;

    /** For a document that is not an event. */
    DocumentRow(String id, String author) {
        this(id, author, DocumentLayout.NOT_AN_EVENT, Event.NEVER, new Place(0, 0), 0);
    }

    /** Decodes a place: the sequence in the high bits, and the partition in the low 16. */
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
