package dev.millrace.validator.signatures;

import dev.millrace.schemas.event.Hex;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Optional;

/**
 * The points of the public keys that have signed lately, since finding one takes a square root: a fifth of a signature's
 * cost. Each key has one slot, and displaces whatever is there. Safe on any thread.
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

    /** As {@link Point#lift}. */
    Optional<Point> lift(String hex) {
        byte[] x = Hex.decode(hex);
        // By the key's end, since many are mined for their beginning.
        int at = (ByteBuffer.wrap(x).getInt(COORDINATE_BYTES - Integer.BYTES) * SLOT_BYTES) & (slots.length - 1);
        Optional<Point> known = find(x, at);
        if (known.isPresent()) {
            return known;
        }
        Optional<Point> lifted = Point.lift(hex);
        lifted.ifPresent(point -> store(x, point.y().toBytes(), at));
        return lifted;
    }

    private synchronized Optional<Point> find(byte[] x, int at) {
        if (!Arrays.equals(slots, at, at + COORDINATE_BYTES, x, 0, COORDINATE_BYTES)) {
            return Optional.empty();
        }
        Residue y = new Residue(Arrays.copyOfRange(slots, at + COORDINATE_BYTES, at + SLOT_BYTES));
        return y.isZero() ? Optional.empty() : Optional.of(new Point(new Residue(x), y));
    }

    private synchronized void store(byte[] x, byte[] y, int at) {
        ByteBuffer.wrap(slots, at, SLOT_BYTES).put(x).put(y);
    }
}
