package dev.millrace.ops.console;

import java.io.PrintWriter;
import java.util.Locale;
import java.util.function.Supplier;

/** Progress bar: one line that is redrawn on standard error, if that is a terminal. Safe on any thread. */
public final class ProgressBar implements AutoCloseable {
    private static final int WIDTH = 30;
    private static final long REDRAW_NANOS = 100_000_000;
    private static final String ERASE_LINE = "\r\033[K";

    private final PrintWriter err;
    private final boolean visible = Terminal.isStandardErrorTerminal();
    private long drawnAtNanos = System.nanoTime() - REDRAW_NANOS;

    public ProgressBar(PrintWriter err) {
        this.err = err;
    }

    /** {@code fraction} is from 0 to 1, or NaN if the total is unknown. */
    public synchronized void update(double fraction, Supplier<String> label) {
        if (visible && System.nanoTime() - drawnAtNanos >= REDRAW_NANOS) {
            drawnAtNanos = System.nanoTime();
            double done = Math.min(fraction, 1);
            int filled = (int) (done * WIDTH);
            String bar = Double.isNaN(done)
                    ? ""
                    : String.format(Locale.ROOT, "[%s%s] %3d%%  ", "#".repeat(filled), ".".repeat(WIDTH - filled), (int)
                            (100 * done));
            err.print(ERASE_LINE + bar + label.get());
            err.flush();
        }
    }

    /** Prints a permanent line above the bar. */
    public synchronized void println(String line) {
        err.print(visible ? ERASE_LINE : "");
        err.println(line);
    }

    @Override
    public synchronized void close() {
        err.print(visible ? ERASE_LINE : "");
        err.flush();
    }
}
