package dev.millrace.validator.signatures;

import dev.millrace.schemas.event.Hex;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Optional;

/**
 * A direct-mapped cache of the curve points of recent public keys, since computing one takes a square root: a fifth of
 * a signature's cost. Each key has one slot, and evicts whatever is there. Safe on any thread.
 */
final class KeyCache {
    private static final int COORDINATE_BYTES = 32;
    private static final int SLOT_BYTES = 2 * COORDINATE_BYTES;

    /** Each is x and then y. An empty one has a y of zero, which no point has. */
    private final byte[] slots;

    /** {@code capacity} is a power of two. */
    KeyCache(int capacity) {
        slots = new byte[capacity * SLOT_BYTES];
    }

    /** As {@link AffinePoint#lift}. */
    Optional<AffinePoint> lift(String hex) {
        byte[] x = Hex.decode(hex);
        // The slot comes from the key's last bytes, since vanity keys share their first ones.
        int offset = (ByteBuffer.wrap(x).getInt(COORDINATE_BYTES - Integer.BYTES) * SLOT_BYTES) & (slots.length - 1);
        Optional<AffinePoint> cached = find(x, offset);
        if (cached.isPresent()) {
            return cached;
        }
        Optional<AffinePoint> lifted = AffinePoint.lift(hex);
        lifted.ifPresent(point -> store(x, point.y().toBytes(), offset));
        return lifted;
    }

    private synchronized Optional<AffinePoint> find(byte[] x, int offset) {
        if (!Arrays.equals(slots, offset, offset + COORDINATE_BYTES, x, 0, COORDINATE_BYTES)) {
            return Optional.empty();
        }
        FieldElement y = new FieldElement(Arrays.copyOfRange(slots, offset + COORDINATE_BYTES, offset + SLOT_BYTES));
        return y.isZero() ? Optional.empty() : Optional.of(new AffinePoint(new FieldElement(x), y));
    }

    private synchronized void store(byte[] x, byte[] y, int offset) {
        ByteBuffer.wrap(slots, offset, SLOT_BYTES).put(x).put(y);
    }
}
