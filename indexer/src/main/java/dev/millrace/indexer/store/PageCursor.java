package dev.millrace.indexer.store;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Refused;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;

/**
 * Where a search's next page begins. Scores move, with trust and with every better hit that arrives or goes, so no score
 * can mark a place among them. The cursor lists the hits so far instead, and the next page is the best of the rest. That
 * holds on any node and after any time. Past {@link #MOST_LISTED} hits, the rest follow in an order that never changes.
 *
 * @param listed the last bytes of each hit's id, or for one hit an author, of its author's key
 * @param after the last hit in the order that never changes
 */
record PageCursor(List<Long> listed, Top.After after) {
    static final PageCursor START = new PageCursor(List.of(), Top.After.NOTHING);
    static final int MOST_LISTED = 400;

    private static final int AFTER_BYTES = 44;
    private static final int MARK_BYTES = 5;

    static PageCursor parse(String text) {
        try {
            ByteBuffer bytes = ByteBuffer.wrap(Base64.getUrlDecoder().decode(text));
            int listBytes = bytes.remaining() - AFTER_BYTES;
            if (listBytes >= 0 && listBytes % MARK_BYTES == 0 && listBytes <= MOST_LISTED * MARK_BYTES) {
                List<Long> listed = new ArrayList<>();
                for (int at = AFTER_BYTES; at < bytes.limit(); at += MARK_BYTES) {
                    listed.add(mark(Hex.encode(bytes.array(), at, MARK_BYTES)));
                }
                return new PageCursor(
                        listed, new Top.After(bytes.getFloat(32), bytes.getLong(36), Hex.encode(bytes.array(), 0, 32)));
            }
        } catch (IllegalArgumentException notBase64) {
            // Refused below.
        }
        throw Refused.invalid("cursor is not one that this search gave");
    }

    /** Proof of work makes the beginnings of ids alike. */
    static long mark(String hex) {
        return Long.parseLong(hex, hex.length() - 2 * MARK_BYTES, hex.length(), 16);
    }

    String encode() {
        ByteBuffer bytes = ByteBuffer.allocate(AFTER_BYTES + MARK_BYTES * listed.size());
        bytes.put(Hex.decode(after.id().isEmpty() ? Documents.NO_ID : after.id()))
                .putFloat(after.score())
                .putLong(after.createdAt());
        listed.forEach(mark -> bytes.put((byte) (mark >>> Integer.SIZE)).putInt(mark.intValue()));
        return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes.array());
    }
}
