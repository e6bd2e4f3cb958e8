package dev.millrace.indexer.store;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Refused;
import java.nio.ByteBuffer;
import java.util.Base64;
import java.util.stream.IntStream;

/** Where a search's next page begins. It carries the first page's weights, so that no score moves between pages. */
record PageCursor(float[] weights, Top.After after) {

    static PageCursor parse(String text, int clauses) {
        try {
            ByteBuffer bytes = ByteBuffer.wrap(Base64.getUrlDecoder().decode(text));
            if (bytes.remaining() == length(clauses)) {
                Top.After after =
                        new Top.After(bytes.getFloat(32), bytes.getLong(36), Hex.encode(bytes.array(), 0, 32));
                float[] weights = new float[clauses];
                bytes.position(44).asFloatBuffer().get(weights);
                if (IntStream.range(0, clauses).allMatch(i -> weights[i] > 0 && weights[i] <= 1)) {
                    return new PageCursor(weights, after);
                }
            }
        } catch (IllegalArgumentException notBase64) {
            // Refused below.
        }
        throw Refused.invalid("cursor is not one that this search gave");
    }

    String encode() {
        ByteBuffer bytes = ByteBuffer.allocate(length(weights.length));
        bytes.put(Hex.decode(after.id())).putFloat(after.score()).putLong(after.createdAt());
        bytes.asFloatBuffer().put(weights);
        return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes.array());
    }

    private static int length(int clauses) {
        return 44 + Float.BYTES * clauses;
    }
}
