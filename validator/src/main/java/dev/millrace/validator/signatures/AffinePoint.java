package dev.millrace.validator.signatures;

import dev.millrace.schemas.event.Hex;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A point of the curve y² = x³ + 7, other than infinity. Its coordinates keep their values once it is handed out. */
record AffinePoint(FieldElement x, FieldElement y) {
    private static final String PRIME = "fffffffffffffffffffffffffffffffffffffffffffffffffffffffefffffc2f";

    /** BIP-340's lift_x: the point with this x, in 64 hex digits, and an even y, if there is one. */
    static Optional<AffinePoint> lift(String hex) {
        FieldElement x = new FieldElement(Hex.decode(hex));
        FieldElement square = new FieldElement().square(x);
        square.add(square.multiply(square, x), new FieldElement(7));
        FieldElement y = square.squareRoot();
        if (hex.compareTo(PRIME) >= 0 || !square.isSameAs(new FieldElement().square(y))) {
            return Optional.empty();
        }
        return Optional.of(y.isOdd() ? new AffinePoint(x, y).negated() : new AffinePoint(x, y));
    }

    /**
     * Adds the first point to the second, the third to the fourth, and so on. Each sum needs a division, which costs as
     * much as 250 multiplications, so they share one by batch inversion: the inverse of the product of all the divisors
     * gives that of each.
     *
     * @return for each pair its sum, or null if the two are opposite
     */
    static @Nullable AffinePoint[] addPairs(List<AffinePoint> points) {
        @Nullable AffinePoint[] sums = new AffinePoint[points.size() / 2];
        FieldElement product = new FieldElement(1);
        for (int i = 0; i < sums.length; i++) {
            FieldElement slopeDenominator = slopeDenominator(points.get(2 * i), points.get(2 * i + 1));
            if (slopeDenominator != null) {
                // Until it is computed, a sum's coordinates hold its divisor and the product of those before it.
                sums[i] = new AffinePoint(slopeDenominator, new FieldElement().set(product));
                product.multiply(product, slopeDenominator);
            }
        }
        FieldElement inverse = product.inverse();
        FieldElement slope = new FieldElement();
        for (int i = sums.length - 1; i >= 0; i--) {
            AffinePoint sum = sums[i];
            if (sum != null) {
                sum.setToSum(points.get(2 * i), points.get(2 * i + 1), inverse, slope);
            }
        }
        return sums;
    }

    AffinePoint negated() {
        return new AffinePoint(x, new FieldElement().scale(y, (byte) -1));
    }

    /**
     * The denominator of the slope of the line through two points, or of the tangent if they are equal. Null if the
     * line is vertical.
     */
    private static @Nullable FieldElement slopeDenominator(AffinePoint a, AffinePoint b) {
        FieldElement slopeDenominator = new FieldElement().subtract(b.x, a.x);
        return slopeDenominator.isZero() && slopeDenominator.add(a.y, b.y).isZero() ? null : slopeDenominator;
    }

    /**
     * Sets this point to a + b. {@code inverse} is that of the product of the divisors up to this one, and is left as
     * that of the divisors before it.
     */
    private void setToSum(AffinePoint a, AffinePoint b, FieldElement inverse, FieldElement slope) {
        y.multiply(y, inverse);
        inverse.multiply(inverse, x);
        if (slope.subtract(b.y, a.y).isZero() && a.x.isSameAs(b.x)) {
            slope.scale(slope.square(a.x), (byte) 3);
        }
        slope.multiply(slope, y);
        x.subtract(x.subtract(x.square(slope), a.x), b.x);
        y.subtract(y.multiply(y.subtract(a.x, x), slope), a.y);
    }
}
