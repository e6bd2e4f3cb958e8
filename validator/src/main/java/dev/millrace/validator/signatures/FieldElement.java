package dev.millrace.validator.signatures;

import java.nio.ByteBuffer;

/**
 * A number modulo secp256k1's prime, p = 2^256 - 2^32 - 977. It is mutable, because a signature takes a thousand
 * operations: each one sets the receiver and returns it, and may be given the receiver as an operand. One thread owns
 * it.
 *
 * <p>It has five signed limbs, 52 bits apart, each less than 2^53 in magnitude between operations. So a number has many
 * representations.
 */
final class FieldElement {
    private static final int LIMB_BITS = 52;
    private static final long LIMB_MASK = (1L << LIMB_BITS) - 1;

    /** 2^256 modulo p. */
    private static final long WRAP_256 = (1L << 32) + 977;

    /** 2^260 modulo p: what a carry out of the last limb is worth in the first. */
    private static final long WRAP = WRAP_256 << 4;

    private long l0;
    private long l1;
    private long l2;
    private long l3;
    private long l4;

    FieldElement(int value) {
        l0 = value;
    }

    FieldElement() {}

    /** From 32 big-endian bytes. */
    FieldElement(byte[] bytes) {
        ByteBuffer words = ByteBuffer.wrap(bytes);
        l0 = words.getLong(24) & LIMB_MASK;
        l1 = (words.getLong(24) >>> 52 | words.getLong(16) << 12) & LIMB_MASK;
        l2 = (words.getLong(16) >>> 40 | words.getLong(8) << 24) & LIMB_MASK;
        l3 = (words.getLong(8) >>> 28 | words.getLong(0) << 36) & LIMB_MASK;
        l4 = words.getLong(0) >>> 16;
    }

    /** The value from 0 to p - 1, as 32 big-endian bytes. */
    byte[] toBytes() {
        reduce();
        return ByteBuffer.allocate(32)
                .putLong(l4 << 16 | l3 >>> 36)
                .putLong(l3 << 28 | l2 >>> 24)
                .putLong(l2 << 40 | l1 >>> 12)
                .putLong(l1 << 52 | l0)
                .array();
    }

    FieldElement set(FieldElement a) {
        return carry(a.l0, a.l1, a.l2, a.l3, a.l4);
    }

    FieldElement add(FieldElement a, FieldElement b) {
        return carry(a.l0 + b.l0, a.l1 + b.l1, a.l2 + b.l2, a.l3 + b.l3, a.l4 + b.l4);
    }

    FieldElement subtract(FieldElement a, FieldElement b) {
        return carry(a.l0 - b.l0, a.l1 - b.l1, a.l2 - b.l2, a.l3 - b.l3, a.l4 - b.l4);
    }

    FieldElement scale(FieldElement a, byte factor) {
        return carry(a.l0 * factor, a.l1 * factor, a.l2 * factor, a.l3 * factor, a.l4 * factor);
    }

    /** Long multiplication. Each product's low limb goes into its own column, and the rest into the next. */
    FieldElement multiply(FieldElement a, FieldElement b) {
        long a0 = a.l0 << 6;
        long a1 = a.l1 << 6;
        long a2 = a.l2 << 6;
        long a3 = a.l3 << 6;
        long a4 = a.l4 << 6;
        long b0 = b.l0 << 6;
        long b1 = b.l1 << 6;
        long b2 = b.l2 << 6;
        long b3 = b.l3 << 6;
        long b4 = b.l4 << 6;
        long c0 = low(a0, b0);
        long c1 = high(a0, b0) + low(a0, b1) + low(a1, b0);
        long c2 = high(a0, b1) + high(a1, b0) + low(a0, b2) + low(a1, b1) + low(a2, b0);
        long c3 = high(a0, b2) + high(a1, b1) + high(a2, b0);
        c3 += low(a0, b3) + low(a1, b2) + low(a2, b1) + low(a3, b0);
        long c4 = high(a0, b3) + high(a1, b2) + high(a2, b1) + high(a3, b0);
        c4 += low(a0, b4) + low(a1, b3) + low(a2, b2) + low(a3, b1) + low(a4, b0);
        long c5 = high(a0, b4) + high(a1, b3) + high(a2, b2) + high(a3, b1) + high(a4, b0);
        c5 += low(a1, b4) + low(a2, b3) + low(a3, b2) + low(a4, b1);
        long c6 = high(a1, b4) + high(a2, b3) + high(a3, b2) + high(a4, b1);
        c6 += low(a2, b4) + low(a3, b3) + low(a4, b2);
        long c7 = high(a2, b4) + high(a3, b3) + high(a4, b2) + low(a3, b4) + low(a4, b3);
        long c8 = high(a3, b4) + high(a4, b3) + low(a4, b4);
        return fold(c0, c1, c2, c3, c4, c5, c6, c7, c8, high(a4, b4));
    }

    /** The same, with each product of two different limbs taken once and doubled. */
    FieldElement square(FieldElement a) {
        long a0 = a.l0 << 6;
        long a1 = a.l1 << 6;
        long a2 = a.l2 << 6;
        long a3 = a.l3 << 6;
        long a4 = a.l4 << 6;
        long c0 = low(a0, a0);
        long c1 = high(a0, a0) + 2 * low(a0, a1);
        long c2 = low(a1, a1) + 2 * (high(a0, a1) + low(a0, a2));
        long c3 = high(a1, a1) + 2 * (high(a0, a2) + low(a0, a3) + low(a1, a2));
        long c4 = low(a2, a2) + 2 * (high(a0, a3) + high(a1, a2) + low(a0, a4) + low(a1, a3));
        long c5 = high(a2, a2) + 2 * (high(a0, a4) + high(a1, a3) + low(a1, a4) + low(a2, a3));
        long c6 = low(a3, a3) + 2 * (high(a1, a4) + high(a2, a3) + low(a2, a4));
        long c7 = high(a3, a3) + 2 * (high(a2, a4) + low(a3, a4));
        long c8 = low(a4, a4) + 2 * high(a3, a4);
        return fold(c0, c1, c2, c3, c4, c5, c6, c7, c8, high(a4, a4));
    }

    /** A new number: this to the power p - 2. Zero gives zero. */
    FieldElement inverse() {
        return commonPower()
                .squareAndMultiply(5, this)
                .squareAndMultiply(3, squareAndMultiply(1, this))
                .squareAndMultiply(2, this);
    }

    /** A new number: this to the power (p + 1) / 4, which is a square root if this has one. */
    FieldElement squareRoot() {
        FieldElement root = commonPower().squareAndMultiply(6, squareAndMultiply(1, this));
        return root.square(root.square(root));
    }

    boolean isZero() {
        reduce();
        return (l0 | l1 | l2 | l3 | l4) == 0;
    }

    boolean isOdd() {
        reduce();
        return (l0 & 1) != 0;
    }

    boolean isSameAs(FieldElement other) {
        return new FieldElement().subtract(this, other).isZero();
    }

    /**
     * The exponents of both {@link #inverse} and {@link #squareRoot} begin with 223 ones, a zero and 22 ones. Each
     * {@code onesN} is the power whose exponent is N one-bits.
     */
    private FieldElement commonPower() {
        FieldElement ones2 = squareAndMultiply(1, this);
        FieldElement ones3 = ones2.squareAndMultiply(1, this);
        FieldElement ones11 =
                ones3.squareAndMultiply(3, ones3).squareAndMultiply(3, ones3).squareAndMultiply(2, ones2);
        FieldElement ones22 = ones11.squareAndMultiply(11, ones11);
        FieldElement ones44 = ones22.squareAndMultiply(22, ones22);
        FieldElement ones88 = ones44.squareAndMultiply(44, ones44);
        return ones88.squareAndMultiply(88, ones88)
                .squareAndMultiply(44, ones44)
                .squareAndMultiply(3, ones3)
                .squareAndMultiply(23, ones22);
    }

    /**
     * A new number: this squared {@code bits} times, times {@code tail}. That appends tail's exponent to this one's.
     */
    private FieldElement squareAndMultiply(int bits, FieldElement tail) {
        FieldElement power = new FieldElement().square(this);
        for (int i = 1; i < bits; i++) {
            power.square(power);
        }
        return power.multiply(power, tail);
    }

    /** Normalizes to the canonical form: from 0 to p - 1, with no limb negative or over its 52 bits. */
    private void reduce() {
        do {
            l0 += (l4 >> 48) * WRAP_256;
            l1 += l0 >> LIMB_BITS;
            l2 += l1 >> LIMB_BITS;
            l3 += l2 >> LIMB_BITS;
            l4 = (l4 & LIMB_MASK >> 4) + (l3 >> LIMB_BITS);
            l0 &= LIMB_MASK;
            l1 &= LIMB_MASK;
            l2 &= LIMB_MASK;
            l3 &= LIMB_MASK;
        } while (l4 >> 48 != 0);
        if (l4 == LIMB_MASK >> 4 && (l3 & l2 & l1) == LIMB_MASK && l0 + WRAP_256 > LIMB_MASK) {
            carry((l0 + WRAP_256) & LIMB_MASK, 0, 0, 0, 0);
        }
    }

    /** Reduces the upper five of a product's columns, each less than 2^57 in magnitude, into the lower five. */
    @SuppressWarnings("TooManyParameters") // An array would not stay in registers.
    private FieldElement fold(
            long c0, long c1, long c2, long c3, long c4, long c5, long c6, long c7, long c8, long c9) {
        long wrap = WRAP << 12;
        long again = c5 + high(c9, wrap);
        return carry(
                c0 + low(again, wrap),
                c1 + high(again, wrap) + low(c6, wrap),
                c2 + high(c6, wrap) + low(c7, wrap),
                c3 + high(c7, wrap) + low(c8, wrap),
                c4 + high(c8, wrap) + low(c9, wrap));
    }

    /** One step of carrying is enough: a carry has at most 12 bits, and so the last is worth less than 2^49. */
    private FieldElement carry(long c0, long c1, long c2, long c3, long c4) {
        l0 = (c0 & LIMB_MASK) + (c4 >> LIMB_BITS) * WRAP;
        l1 = (c1 & LIMB_MASK) + (c0 >> LIMB_BITS);
        l2 = (c2 & LIMB_MASK) + (c1 >> LIMB_BITS);
        l3 = (c3 & LIMB_MASK) + (c2 >> LIMB_BITS);
        l4 = (c4 & LIMB_MASK) + (c3 >> LIMB_BITS);
        return this;
    }

    /**
     * A product's low 52 bits. The factors come shifted left by 12 bits in all, so that it splits at the 64-bit
     * boundary.
     */
    private static long low(long a, long b) {
        return (a * b) >>> 12;
    }

    /** The rest of that product. */
    private static long high(long a, long b) {
        return Math.multiplyHigh(a, b);
    }
}
