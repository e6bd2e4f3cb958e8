package dev.millrace.validator.signatures;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A sum of many points, each times a signed weight of up to 256 bits, by Pippenger's method. One thread owns it.
 *
 * <p>Weights are cut into signed digits. There is a bucket for each size of each digit, and the points that share one are
 * added up once for all, negated where the digit is negative. The buckets' sums are then points with short weights, and
 * get the same treatment with digits half as wide. When a digit is one bit, 256 doublings finish the work.
 */
final class Buckets {
    private static final int WEIGHT_BITS = 256;

    private final int digitBits;

    /** Digits run from minus this to this. */
    private final int largest;

    /** By a digit's place, then its size. Each holds one point; a second takes it along to {@link #pairs}. */
    private final @Nullable Point[] buckets;

    private List<Point> pairs = new ArrayList<>();
    private int[] homes = new int[1024];

    Buckets() {
        this(Byte.SIZE);
    }

    private Buckets(int digitBits) {
        this.digitBits = digitBits;
        largest = 1 << (digitBits - 1);
        buckets = new Point[WEIGHT_BITS / digitBits * largest];
    }

    void add(Point point, BigInteger weight) {
        Point negated = point.negated();
        byte[] bytes = weight.toByteArray();
        int carry = 0;
        for (int place = 0; place < bytes.length; place++) {
            int at = bytes.length - 1 - place;
            int digit = carry + (at == 0 ? bytes[at] : bytes[at] & 0xff);
            carry = digit > largest ? 1 : 0;
            digit -= carry << digitBits;
            add(digit < 0 ? negated : point, place, Math.abs(digit));
        }
    }

    /** It may wrongly say no, where the last few partial sums are equal or opposite. It never wrongly says yes. */
    boolean addUpTo(Point expected) {
        settle();
        return digitBits > 1 ? narrower().addUpTo(expected) : bitsAddUpTo(expected);
    }

    private void add(Point point, int place, int size) {
        if (size != 0) {
            put(place * largest + size - 1, point);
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
    private void settle() {
        while (!pairs.isEmpty()) {
            @Nullable Point[] sums = Point.addPairs(pairs);
            pairs = new ArrayList<>(sums.length);
            for (int pair = 0; pair < sums.length; pair++) {
                Point sum = sums[pair];
                if (sum != null) {
                    put(homes[pair], sum);
                }
            }
        }
    }

    private Buckets narrower() {
        Buckets next = new Buckets(digitBits / 2);
        for (int bucket = 0; bucket < buckets.length; bucket++) {
            Point sum = buckets[bucket];
            if (sum != null) {
                next.addTwoDigits(sum, 2 * (bucket / largest), bucket % largest + 1);
            }
        }
        return next;
    }

    private void addTwoDigits(Point point, int place, int weight) {
        int high = (weight + largest - 1) >> digitBits;
        int low = weight - (high << digitBits);
        add(low < 0 ? point.negated() : point, place, Math.abs(low));
        add(point, place + 1, high);
    }

    private boolean bitsAddUpTo(Point expected) {
        RunningSum sum = null;
        for (int bit = WEIGHT_BITS - 1; bit >= 0; bit--) {
            Point point = buckets[bit];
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
