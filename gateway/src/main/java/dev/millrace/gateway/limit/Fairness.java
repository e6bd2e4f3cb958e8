package dev.millrace.gateway.limit;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Intake;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.LongSupplier;

/**
 * Adaptive flow control for publishers, which slows the heaviest first. The pipeline is a queue, so a light writer
 * waits behind everyone else's events. Each connection may have one window of unanswered events. When a light writer's
 * OK is late the window shrinks, which affects only heavy writers, and then it grows back. With no light writers, heavy
 * ones run at full speed. Safe on any thread.
 */
public final class Fairness {
    /** Half of the pipeline's capacity, so that one connection cannot fill it. */
    static final int MAX_WINDOW = 2048;

    static final int MIN_WINDOW = 32;
    static final long DOUBLING_NANOS = TimeUnit.SECONDS.toNanos(5);
    private static final long LATE_OK_THRESHOLD_NANOS = TimeUnit.MILLISECONDS.toNanos(80);

    /** A large event counts as several. */
    private static final int BYTES_PER_UNIT = 1024;
    /**
     * Extra units for each KiB, which may all be words, tags or deletion targets. Bytes beyond {@link
     * Intake#LONG_EVENT_BYTES} get no extra.
     */
    private static final int EXTRA_UNITS_PER_KIB = 3;
    /** With this many units unanswered across all connections, each may have only one unanswered event. */
    static final int MAX_TOTAL_UNANSWERED = 4096;

    private record WindowReduction(int window, long atNanos) {
        int windowAt(long nanos) {
            return Math.min(MAX_WINDOW, window << Math.min(Math.max(0, nanos - atNanos) / DOUBLING_NANOS, 8));
        }
    }

    private final LongSupplier nanoTime;
    private final AtomicInteger totalUnanswered = new AtomicInteger();
    private volatile WindowReduction lastReduction;

    public Fairness(LongSupplier nanoTime) {
        this.nanoTime = nanoTime;
        lastReduction = new WindowReduction(MAX_WINDOW, nanoTime.getAsLong());
    }

    /** {@code resume} runs, on any thread, when a writer that had to wait may go on. */
    public Writer writer(Runnable resume) {
        return new Writer(resume);
    }

    /** Shrinks the window if a light writer's OK was late. An event sent before the last reduction is ignored. */
    private synchronized void recordLightWriterLatency(long sentNanos) {
        long now = nanoTime.getAsLong();
        if (now - sentNanos > LATE_OK_THRESHOLD_NANOS && sentNanos - lastReduction.atNanos >= 0) {
            long targetWindow = lastReduction.windowAt(now) * (LATE_OK_THRESHOLD_NANOS / 2) / (now - sentNanos);
            lastReduction = new WindowReduction((int) Math.max(MIN_WINDOW, targetWindow), now);
        }
    }

    /** One connection's flow-control window. Its I/O thread checks and sends; answers come on any thread. */
    public final class Writer {
        private final Runnable resume;
        private final AtomicInteger unanswered = new AtomicInteger();
        private final AtomicBoolean waiting = new AtomicBoolean();
        private volatile int window = MAX_WINDOW;
        private volatile long heavyUntilNanos = nanoTime.getAsLong();

        private Writer(Runnable resume) {
            this.resume = resume;
        }

        public boolean mustWait() {
            if (!isFull()) {
                return false;
            }
            waiting.set(true);
            return isFull(); // The last answer may have come just before the flag was set.
        }

        /** Whether it has several units unanswered, or has recently sent a burst. */
        @Internal
        public boolean isHeavy() {
            return unanswered.get() > 1 || nanoTime.getAsLong() - heavyUntilNanos < 0;
        }

        private boolean isFull() {
            int ownUnanswered = unanswered.get();
            return ownUnanswered >= window || (ownUnanswered > 0 && totalUnanswered.get() >= MAX_TOTAL_UNANSWERED);
        }

        /** Counts an event as unanswered, and returns the callback to run when it is answered. */
        public Runnable send(int bytes) {
            int weight = 1
                    + bytes / BYTES_PER_UNIT
                    + EXTRA_UNITS_PER_KIB * (Math.min(bytes, Intake.LONG_EVENT_BYTES) / BYTES_PER_UNIT);
            long now = nanoTime.getAsLong();
            window = lastReduction.windowAt(now);
            totalUnanswered.addAndGet(weight);
            if (unanswered.addAndGet(weight) >= MIN_WINDOW) {
                heavyUntilNanos = now + DOUBLING_NANOS;
            }
            boolean isOnlyUnanswered = unanswered.get() == weight;
            return () -> {
                if (isOnlyUnanswered
                        && now - heavyUntilNanos >= 0) { // Checked late: a flood also begins with one event.
                    recordLightWriterLatency(now);
                }
                totalUnanswered.addAndGet(-weight);
                if (unanswered.addAndGet(-weight) <= window * 3 / 4 && waiting.get() && waiting.getAndSet(false)) {
                    resume.run();
                }
            };
        }
    }
}
