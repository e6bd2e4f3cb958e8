package dev.millrace.sync.negentropy;

import dev.millrace.schemas.node.IdRun;
import java.util.Arrays;

/**
 * A range boundary in (time, id) order. The prefix is compared as an id padded with zeros.
 *
 * @param time unsigned
 */
record Bound(long time, byte[] prefix) {
    static final int ID_BYTES = 32;
    static final Bound START = at(0);
    static final Bound INFINITY = at(-1);

    static Bound at(long time) {
        return new Bound(time, new byte[0]);
    }

    /** The shortest bound that is above one item and not above the next. */
    static Bound between(IdRun.Item below, IdRun.Item above) {
        return below.createdAt() == above.createdAt()
                ? new Bound(above.createdAt(), Arrays.copyOf(above.id(), Arrays.mismatch(below.id(), above.id()) + 1))
                : at(above.createdAt());
    }

    boolean isInfinite() {
        return time == INFINITY.time;
    }

    boolean isAbove(IdRun run, int position) {
        int order = Long.compareUnsigned(time, run.createdAt(position));
        return order == 0 ? prefix.length > 0 && Arrays.compareUnsigned(prefix, run.id(position)) > 0 : order > 0;
    }

    boolean isAbove(Bound other) {
        int order = Long.compareUnsigned(time, other.time);
        return order == 0
                ? Arrays.compareUnsigned(Arrays.copyOf(prefix, ID_BYTES), Arrays.copyOf(other.prefix, ID_BYTES)) > 0
                : order > 0;
    }
}
