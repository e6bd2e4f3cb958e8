package dev.millrace.validator.signatures;

import dev.millrace.schemas.event.Hex;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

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
     * @return empty if some pair has one x, and so no line through it
     */
    static Optional<List<Point>> addPairs(List<Point> points) {
        List<Point> sums = new ArrayList<>(points.size() / 2);
        Residue product = new Residue(1);
        for (int i = 0; i < points.size(); i += 2) {
            // Until it is worked out, a sum holds its divisor and the product of those before it.
            Point sum =
                    new Point(new Residue().subtract(points.get(i + 1).x, points.get(i).x), new Residue().set(product));
            product.multiply(product, sum.x);
            sums.add(sum);
        }
        if (product.isZero()) {
            return Optional.empty();
        }
        Residue inverse = product.inverse();
        Residue slope = new Residue();
        for (int i = sums.size() - 1; i >= 0; i--) {
            sums.get(i).become(points.get(2 * i), points.get(2 * i + 1), inverse, slope);
        }
        return Optional.of(sums);
    }

    Point negated() {
        return new Point(x, new Residue().scale(y, (byte) -1));
    }

    /** {@code inverse} covers the divisors up to this one, and is left covering those before it. */
    private void become(Point a, Point b, Residue inverse, Residue slope) {
        y.multiply(y, inverse);
        inverse.multiply(inverse, x);
        slope.multiply(slope.subtract(b.y, a.y), y);
        x.subtract(x.subtract(x.square(slope), a.x), b.x);
        y.subtract(y.multiply(y.subtract(a.x, x), slope), a.y);
    }
}
