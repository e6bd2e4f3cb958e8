package dev.millrace.validator.signatures;

import dev.millrace.schemas.event.Hex;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A point of the curve y² = x³ + 7, other than infinity. Its coordinates keep their values once it is handed out. */
record Point(Residue x, Residue y) {
    private static final String PRIME = "fffffffffffffffffffffffffffffffffffffffffffffffffffffffefffffc2f";

    /** The point with an even y, if there is one at these 64 hex digits. */
    static Optional<Point> lift(String hex) {
        Residue x = new Residue(Hex.decode(hex));
        Residue square = new Residue().square(x);
        square.add(square.multiply(square, x), new Residue(7));
        Residue y = square.root();
        if (hex.compareTo(PRIME) >= 0 || !square.isSameAs(new Residue().square(y))) {
            return Optional.empty();
        }
        return Optional.of(y.isOdd() ? new Point(x, y).negated() : new Point(x, y));
    }

    /**
     * Adds the first point to the second, the third to the fourth, and so on. Each sum needs a division, which costs as
     * much as 250 multiplications, so they share one: the inverse of all the divisors' product gives that of each.
     *
     * @return for each pair its sum, or null if the two are opposite
     */
    static @Nullable Point[] addPairs(List<Point> points) {
        @Nullable Point[] sums = new Point[points.size() / 2];
        Residue product = new Residue(1);
        for (int i = 0; i < sums.length; i++) {
            Residue run = run(points.get(2 * i), points.get(2 * i + 1));
            if (run != null) {
                // Until it is worked out, a sum holds its divisor and the product of those before it.
                sums[i] = new Point(run, new Residue().set(product));
                product.multiply(product, run);
            }
        }
        Residue inverse = product.inverse();
        Residue slope = new Residue();
        for (int i = sums.length - 1; i >= 0; i--) {
            Point sum = sums[i];
            if (sum != null) {
                sum.become(points.get(2 * i), points.get(2 * i + 1), inverse, slope);
            }
        }
        return sums;
    }

    Point negated() {
        return new Point(x, new Residue().scale(y, (byte) -1));
    }

    /** The divisor in the slope of the line through two points: the tangent if they are one, and none if it is vertical. */
    private static @Nullable Residue run(Point a, Point b) {
        Residue run = new Residue().subtract(b.x, a.x);
        return run.isZero() && run.add(a.y, b.y).isZero() ? null : run;
    }

    /** {@code inverse} covers the divisors up to this one, and is left covering those before it. */
    private void become(Point a, Point b, Residue inverse, Residue slope) {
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
