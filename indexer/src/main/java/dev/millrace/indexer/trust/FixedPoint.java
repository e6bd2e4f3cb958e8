package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;

/**
 * Arithmetic on trust weights, which are fixed-point numbers. A lone seed has 1, and all keys together have less than
 * 7.
 */
@Internal
public final class FixedPoint {
    static final long ONE = 1L << 60;

    /** A rank's hundred points span this many powers of ten. Each hop from a seed costs two or three. */
    private static final double ORDERS_OF_MAGNITUDE = 12;

    private FixedPoint() {}

    public static double toDouble(long weight) {
        return (double) weight / ONE;
    }

    /** From 0 to 100. Any weight at all has at least 1. */
    public static float rank(long weight) {
        return weight <= 0
                ? 0
                : (float) Math.max(1, Math.min(100, 100 + 100 / ORDERS_OF_MAGNITUDE * Math.log10(toDouble(weight))));
    }

    /** What each of a key's {@code edges} carries: an even share of 0.85 of its weight. */
    static long share(long weight, int edges) {
        return edges == 0 ? 0 : weight / 20 * 17 / edges;
    }
}
