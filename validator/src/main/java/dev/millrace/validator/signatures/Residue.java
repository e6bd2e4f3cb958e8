package dev.millrace.validator.signatures;

import java.nio.ByteBuffer;

/**
 * A number modulo secp256k1's prime, p = 2^256 - 2^32 - 977. It is mutable, because a signature takes a thousand
 * operations: each one sets the receiver and returns it, and may be given the receiver as an operand. One thread owns it.
 *
 * <p>It has five signed limbs, 52 bits apart, each less than 2^53 in size between operations. So a number has many forms.
 */
final class Residue {
    private static final int BITS = 52;
    private static final long MASK = (1L << BITS) - 1;

    /** 2^256 modulo p. */
    private static final long WRAP_256 = (1L << 32) + 977;

    /** 2^260 modulo p: what a carry out of the last limb is worth in the first. */
    private static final long WRAP = WRAP_256 << 4;

    private long l0;
    private long l1;
    private long l2;
    private long l3;
    private long l4;

    Residue(int value) {
        l0 = value;
    }

    Residue() {}

    /** From 32 bytes, the highest first. */
    Residue(byte[] bytes) {
        ByteBuffer words = ByteBuffer.wrap(bytes);
        l0 = words.getLong(24) & MASK;
        l1 = (words.getLong(24) >>> 52 | words.getLong(16) << 12) & MASK;
        l2 = (words.getLong(16) >>> 40 | words.getLong(8) << 24) & MASK;
        l3 = (words.getLong(8) >>> 28 | words.getLong(0) << 36) & MASK;
        l4 = words.getLong(0) >>> 16;
    }

    /** From 0 to p - 1, in 32 bytes, the highest first. */
    byte[] toBytes() {
        reduce();
        return ByteBuffer.allocate(32)
                .putLong(l4 << 16 | l3 >>> 36)
                .putLong(l3 << 28 | l2 >>> 24)
                .putLong(l2 << 40 | l1 >>> 12)
                .putLong(l1 << 52 | l0)
                .array();
    }

    Residue set(Residue a) {
        return carry(a.l0, a.l1, a.l2, a.l3, a.l4);
    }

    Residue add(Residue a, Residue b) {
        return carry(a.l0 + b.l0, a.l1 + b.l1, a.l2 + b.l2, a.l3 + b.l3, a.l4 + b.l4);
    }

    Residue subtract(Residue a, Residue b) {
        return carry(a.l0 - b.l0, a.l1 - b.l1, a.l2 - b.l2, a.l3 - b.l3, a.l4 - b.l4);
    }

    Residue scale(Residue a, byte factor) {
        return carry(a.l0 * factor, a.l1 * factor, a.l2 * factor, a.l3 * factor, a.l4 * factor);
    }

    /** Long multiplication. Each product's low limb goes into its own column, and the rest into the next. */
    Residue multiply(Residue a, Residue b) {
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
    Residue square(Residue a) {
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
    Residue inverse() {
        return commonPower().then(5, this).then(3, then(1, this)).then(2, this);
    }

    /** A new number: this to the power (p + 1) / 4, which is a square root if this has one. */
    Residue root() {
        Residue root = commonPower().then(6, then(1, this));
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

    boolean isSameAs(Residue other) {
        return new Residue().subtract(this, other).isZero();
    }

    /** Both exponents begin with 223 ones, a zero and 22 ones. Each {@code ones} has that many for its exponent. */
    private Residue commonPower() {
        Residue ones2 = then(1, this);
        Residue ones3 = ones2.then(1, this);
        Residue ones11 = ones3.then(3, ones3).then(3, ones3).then(2, ones2);
        Residue ones22 = ones11.then(11, ones11);
        Residue ones44 = ones22.then(22, ones22);
        Residue ones88 = ones44.then(44, ones44);
        return ones88.then(88, ones88).then(44, ones44).then(3, ones3).then(23, ones22);
    }

    /** A new number, whose exponent is this one's followed by that of {@code tail}, written in so many bits. */
    private Residue then(int bits, Residue tail) {
        Residue power = new Residue().square(this);
        for (int i = 1; i < bits; i++) {
            power.square(power);
        }
        return power.multiply(power, tail);
    }

    /** Takes on the one form that is from 0 to p - 1, with no limb negative or over its 52 bits. */
    private void reduce() {
        do {
            l0 += (l4 >> 48) * WRAP_256;
            l1 += l0 >> BITS;
            l2 += l1 >> BITS;
            l3 += l2 >> BITS;
            l4 = (l4 & MASK >> 4) + (l3 >> BITS);
            l0 &= MASK;
            l1 &= MASK;
            l2 &= MASK;
            l3 &= MASK;
        } while (l4 >> 48 != 0);
        if (l4 == MASK >> 4 && (l3 & l2 & l1) == MASK && l0 + WRAP_256 > MASK) {
            carry((l0 + WRAP_256) & MASK, 0, 0, 0, 0);
        }
    }

    /** Brings the upper five of a product's columns, each less than 2^57 in size, down into the lower five. */
    @SuppressWarnings("TooManyParameters") // An array would not stay in registers.
    private Residue fold(long c0, long c1, long c2, long c3, long c4, long c5, long c6, long c7, long c8, long c9) {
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
    private Residue carry(long c0, long c1, long c2, long c3, long c4) {
        l0 = (c0 & MASK) + (c4 >> BITS) * WRAP;
        l1 = (c1 & MASK) + (c0 >> BITS);
        l2 = (c2 & MASK) + (c1 >> BITS);
        l3 = (c3 & MASK) + (c2 >> BITS);
        l4 = (c4 & MASK) + (c3 >> BITS);
        return this;
    }

    /** A product's low 52 bits. The factors come shifted left by 12 bits in all, to part it where the processor does. */
    private static long low(long a, long b) {
        return (a * b) >>> 12;
    }

    /** The rest of that product. */
    private static long high(long a, long b) {
        return Math.multiplyHigh(a, b);
    }
}
