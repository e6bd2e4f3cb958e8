package dev.millrace.validator.signatures;

/**
 * The point (x/z², y/z³), which can be doubled and added to without a division. Adding a point with the same x makes z
 * zero for good, and the sum then equals nothing. One thread owns it.
 */
final class RunningSum {
    private final Residue x;
    private final Residue y;
    private final Residue z = new Residue(1);

    RunningSum(Point first) {
        x = new Residue().set(first.x());
        y = new Residue().set(first.y());
    }

    /** Along the tangent, whose slope is 3x² / 2y. */
    void twice() {
        Residue rise = new Residue().square(x);
        Residue run = new Residue().add(y, y);
        step(rise.scale(rise, (byte) 3), run, new Residue());
    }

    void add(Point point) {
        Point other = scaled(point);
        Residue run = new Residue().subtract(other.x(), x);
        step(new Residue().subtract(other.y(), y), run, run);
    }

    boolean is(Point point) {
        Point other = scaled(point);
        return !z.isZero() && x.isSameAs(other.x()) && y.isSameAs(other.y());
    }

    /** Adds the point that is {@code gap} further along x on a line. In place of dividing by the run, z takes it on. */
    private void step(Residue rise, Residue run, Residue gap) {
        Residue square = new Residue().square(run);
        Residue oldX = new Residue().multiply(x, square);
        Residue oldY = new Residue().multiply(y, square);
        oldY.multiply(oldY, run);
        x.subtract(x.subtract(x.subtract(x.square(rise), oldX), oldX), square.multiply(square, gap));
        y.subtract(y.multiply(y.subtract(oldX, x), rise), oldY);
        z.multiply(z, run);
    }

    /** The point's coordinates over this z. */
    private Point scaled(Point point) {
        Residue square = new Residue().square(z);
        Residue cube = new Residue().multiply(square, z);
        return new Point(square.multiply(square, point.x()), cube.multiply(cube, point.y()));
    }
}
