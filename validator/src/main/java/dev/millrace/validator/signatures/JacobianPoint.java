package dev.millrace.validator.signatures;

/**
 * A point in Jacobian coordinates, (x/z², y/z³), which can be doubled and added to without a division. Adding a point
 * with the same x makes z zero for good, and {@link #isSameAs} is then false for every point. One thread owns it.
 */
final class JacobianPoint {
    private final FieldElement x;
    private final FieldElement y;
    private final FieldElement z = new FieldElement(1);

    JacobianPoint(AffinePoint first) {
        x = new FieldElement().set(first.x());
        y = new FieldElement().set(first.y());
    }

    /** Doubles the point, along the tangent, whose slope is 3x² / 2y. */
    void doubleInPlace() {
        FieldElement slopeNumerator = new FieldElement().square(x);
        FieldElement slopeDenominator = new FieldElement().add(y, y);
        addAlongLine(slopeNumerator.scale(slopeNumerator, (byte) 3), slopeDenominator, new FieldElement());
    }

    void add(AffinePoint point) {
        AffinePoint other = scaled(point);
        FieldElement slopeDenominator = new FieldElement().subtract(other.x(), x);
        addAlongLine(new FieldElement().subtract(other.y(), y), slopeDenominator, slopeDenominator);
    }

    boolean isSameAs(AffinePoint point) {
        AffinePoint other = scaled(point);
        return !z.isZero() && x.isSameAs(other.x()) && y.isSameAs(other.y());
    }

    /**
     * Adds the point that is {@code deltaX} further along x on a line. Instead of dividing by the run, it multiplies z by
     * it.
     */
    private void addAlongLine(FieldElement slopeNumerator, FieldElement slopeDenominator, FieldElement deltaX) {
        FieldElement square = new FieldElement().square(slopeDenominator);
        FieldElement oldX = new FieldElement().multiply(x, square);
        FieldElement oldY = new FieldElement().multiply(y, square);
        oldY.multiply(oldY, slopeDenominator);
        x.subtract(x.subtract(x.subtract(x.square(slopeNumerator), oldX), oldX), square.multiply(square, deltaX));
        y.subtract(y.multiply(y.subtract(oldX, x), slopeNumerator), oldY);
        z.multiply(z, slopeDenominator);
    }

    /** The point's coordinates over this z. */
    private AffinePoint scaled(AffinePoint point) {
        FieldElement square = new FieldElement().square(z);
        FieldElement cube = new FieldElement().multiply(square, z);
        return new AffinePoint(square.multiply(square, point.x()), cube.multiply(cube, point.y()));
    }
}
