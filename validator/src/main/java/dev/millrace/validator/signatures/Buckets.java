package dev.millrace.validator.signatures;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A sum of many points, each times a weight of up to 256 bits, by Pippenger's method. One thread owns it.
 *
 * <p>Weights are cut into digits. There is a bucket for each value of each digit, and the points that share one are added
 * up once for all. The buckets' sums are then points with short weights, and get the same treatment with digits half as
 * wide. When a digit is one bit, 256 doublings finish the work.
 */
final class Buckets {
    private static final int WEIGHT_BITS = 256;

    private final int digitBits;

    /** By a digit's place, then its value. Each holds one point; a second takes it along to {@link #pairs}. */
    private final @Nullable Point[] buckets;

    private List<Point> pairs = new ArrayList<>();
    private int[] homes = new int[1024];

    Buckets() {
        this(Byte.SIZE);
    }

    private Buckets(int digitBits) {
        this.digitBits = digitBits;
        buckets = new Point[(WEIGHT_BITS / digitBits) << digitBits];
    }

    void add(Point point, BigInteger weight) {
        byte[] digits = weight.toByteArray();
        for (int place = 0; place < digits.length; place++) {
            add(point, place, digits[digits.length - 1 - place] & 0xff);
        }
    }

    /** It may wrongly say no, where two partial sums happen to be equal or opposite. It never wrongly says yes. */
    boolean addUpTo(Point expected) {
        if (!settle()) {
            return false;
        }
        return digitBits > 1 ? narrower().addUpTo(expected) : bitsAddUpTo(expected);
    }

    private void add(Point point, int place, int digit) {
        if (digit != 0) {
            put(place << digitBits | digit, point);
        }
    }

    private void put(int bucket, Point point) {
        Point there = buckets[bucket];
        buckets[bucket] = there == null ? point : null;
        if (there != null) {
            int pair = pairs.size() / 2;
            homes = pair < homes.length ? homes : Arrays.copyOf(homes, 2 * pair);
            homes[pair] = bucket;
            pairs.add(there);
            pairs.add(point);
        }
    }

    /** Adds up the pairs and sends each sum home, until no more pairs form. New pairs overwrite only homes already used. */
    private boolean settle() {
        while (!pairs.isEmpty()) {
            Optional<List<Point>> sums = Point.addPairs(pairs);
            if (sums.isEmpty()) {
                return false;
            }
            pairs = new ArrayList<>(sums.get().size());
            int pair = 0;
            for (Point sum : sums.get()) {
                put(homes[pair++], sum);
            }
        }
        return true;
    }

    private Buckets narrower() {
        int half = digitBits / 2;
        Buckets next = new Buckets(half);
        for (int bucket = 0; bucket < buckets.length; bucket++) {
            Point sum = buckets[bucket];
            if (sum != null) {
                int place = bucket >> digitBits;
                next.add(sum, 2 * place, bucket & ((1 << half) - 1));
                next.add(sum, 2 * place + 1, (bucket >> half) & ((1 << half) - 1));
            }
        }
        return next;
    }

    private boolean bitsAddUpTo(Point expected) {
        RunningSum sum = null;
        for (int bit = WEIGHT_BITS - 1; bit >= 0; bit--) {
            Point point = buckets[bit << 1 | 1];
            if (sum != null) {
                sum.twice();
                if (point != null) {
                    sum.add(point);
                }
            } else if (point != null) {
                sum = new RunningSum(point);
            }
        }
        return sum != null && sum.is(expected);
    }
}
