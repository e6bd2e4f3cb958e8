package dev.millrace.validator.signatures;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Multi-scalar multiplication by Pippenger's method: a sum of many points, each times a signed weight of up to 256
 * bits. One thread owns it.
 *
 * <p>Weights are split into signed digits. There is a bucket for each magnitude of each digit, and the points that
 * share one are added up once, negated where the digit is negative. The buckets' sums are then points with short
 * weights, and get the same treatment with digits half as wide. When a digit is one bit, 256 doublings finish the work.
 */
final class PippengerSum {
    private static final int WEIGHT_BITS = 256;

    private final int digitBits;

    /** Digits run from minus this to this. */
    private final int maxDigit;

    /**
     * By a digit's position, then its magnitude. Each holds one point; when a second comes, both move to
     * {@link #pairs}.
     */
    private final @Nullable AffinePoint[] buckets;

    private List<AffinePoint> pairs = new ArrayList<>();
    private int[] pairBuckets = new int[1024];

    PippengerSum() {
        this(Byte.SIZE);
    }

    private PippengerSum(int digitBits) {
        this.digitBits = digitBits;
        maxDigit = 1 << (digitBits - 1);
        buckets = new AffinePoint[WEIGHT_BITS / digitBits * maxDigit];
    }

    void add(AffinePoint point, BigInteger weight) {
        AffinePoint negated = point.negated();
        byte[] bytes = weight.toByteArray();
        int carry = 0;
        for (int digitPosition = 0; digitPosition < bytes.length; digitPosition++) {
            int at = bytes.length - 1 - digitPosition;
            int digit = carry + (at == 0 ? bytes[at] : bytes[at] & 0xff);
            carry = digit > maxDigit ? 1 : 0;
            digit -= carry << digitBits;
            add(digit < 0 ? negated : point, digitPosition, Math.abs(digit));
        }
    }

    /**
     * Whether the sum equals the point. It may be wrongly false, if the last few partial sums are equal or opposite,
     * but is never wrongly true.
     */
    boolean sumEquals(AffinePoint expected) {
        reducePairs();
        return digitBits > 1 ? withHalfWidthDigits().sumEquals(expected) : bitSumEquals(expected);
    }

    private void add(AffinePoint point, int digitPosition, int magnitude) {
        if (magnitude != 0) {
            put(digitPosition * maxDigit + magnitude - 1, point);
        }
    }

    private void put(int bucket, AffinePoint point) {
        AffinePoint occupant = buckets[bucket];
        buckets[bucket] = occupant == null ? point : null;
        if (occupant != null) {
            int pair = pairs.size() / 2;
            pairBuckets = pair < pairBuckets.length ? pairBuckets : Arrays.copyOf(pairBuckets, 2 * pair);
            pairBuckets[pair] = bucket;
            pairs.add(occupant);
            pairs.add(point);
        }
    }

    /**
     * Adds up the pairs and puts each sum back in its bucket, until no more pairs form. New pairs overwrite only those
     * elements of {@link #pairBuckets} that have been read.
     */
    private void reducePairs() {
        while (!pairs.isEmpty()) {
            @Nullable AffinePoint[] sums = AffinePoint.addPairs(pairs);
            pairs = new ArrayList<>(sums.length);
            for (int pair = 0; pair < sums.length; pair++) {
                AffinePoint sum = sums[pair];
                if (sum != null) {
                    put(pairBuckets[pair], sum);
                }
            }
        }
    }

    private PippengerSum withHalfWidthDigits() {
        PippengerSum next = new PippengerSum(digitBits / 2);
        for (int bucket = 0; bucket < buckets.length; bucket++) {
            AffinePoint sum = buckets[bucket];
            if (sum != null) {
                next.addTwoDigits(sum, 2 * (bucket / maxDigit), bucket % maxDigit + 1);
            }
        }
        return next;
    }

    private void addTwoDigits(AffinePoint point, int digitPosition, int weight) {
        int high = (weight + maxDigit - 1) >> digitBits;
        int low = weight - (high << digitBits);
        add(low < 0 ? point.negated() : point, digitPosition, Math.abs(low));
        add(point, digitPosition + 1, high);
    }

    private boolean bitSumEquals(AffinePoint expected) {
        JacobianPoint sum = null;
        for (int bit = WEIGHT_BITS - 1; bit >= 0; bit--) {
            AffinePoint point = buckets[bit];
            if (sum != null) {
                sum.doubleInPlace();
                if (point != null) {
                    sum.add(point);
                }
            } else if (point != null) {
                sum = new JacobianPoint(point);
            }
        }
        return sum != null && sum.isSameAs(expected);
    }
}
