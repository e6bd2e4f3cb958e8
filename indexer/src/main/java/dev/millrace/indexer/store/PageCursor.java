package dev.millrace.indexer.store;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Refused;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;

/**
 * Where a search's next page begins. Scores change with trust, and whenever a better hit arrives or is deleted, so a
 * score cannot serve as a position. The cursor lists the hits so far instead, and the next page is the best of the
 * rest. That works on any node and after any time. Past {@link #MAX_LISTED} hits, the rest follow in a fixed order.
 *
 * @param listed the last bytes of each hit's id, or with {@code distinct:author}, of its author's key
 * @param after the last hit in the fixed order
 */
record PageCursor(List<Long> listed, TopMatches.After after) {
    static final PageCursor START = new PageCursor(List.of(), TopMatches.After.NOTHING);
    static final int MAX_LISTED = 400;

    private static final int AFTER_BYTES = 44;
    private static final int SUFFIX_BYTES = 5;

    static PageCursor parse(String text) {
        try {
            ByteBuffer bytes = ByteBuffer.wrap(Base64.getUrlDecoder().decode(text));
            int listBytes = bytes.remaining() - AFTER_BYTES;
            if (listBytes >= 0 && listBytes % SUFFIX_BYTES == 0 && listBytes <= MAX_LISTED * SUFFIX_BYTES) {
                List<Long> listed = new ArrayList<>();
                for (int at = AFTER_BYTES; at < bytes.limit(); at += SUFFIX_BYTES) {
                    listed.add(suffix(Hex.encode(bytes.array(), at, SUFFIX_BYTES)));
                }
                return new PageCursor(
                        listed,
                        new TopMatches.After(bytes.getFloat(32), bytes.getLong(36), Hex.encode(bytes.array(), 0, 32)));
            }
        } catch (IllegalArgumentException notBase64) {
            // Refused below.
        }
        throw Refused.invalid("cursor is not one that this search gave");
    }

    /** The last bytes of an id or a key. The first would not do: proof of work makes them alike. */
    static long suffix(String hex) {
        return Long.parseLong(hex, hex.length() - 2 * SUFFIX_BYTES, hex.length(), 16);
    }

    String encode() {
        ByteBuffer bytes = ByteBuffer.allocate(AFTER_BYTES + SUFFIX_BYTES * listed.size());
        bytes.put(Hex.decode(after.id().isEmpty() ? DocumentLayout.NO_ID : after.id()))
                .putFloat(after.score())
                .putLong(after.createdAt());
        listed.forEach(suffix -> bytes.put((byte) (suffix >>> Integer.SIZE)).putInt(suffix.intValue()));
        return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes.array());
    }
}
