package dev.millrace.gateway.limit;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Intake;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.LongSupplier;

/**
 * Slows the heaviest writers first. The pipeline is a queue, so a quiet client waits for whatever the others have in
 * it. Each connection may have one window of events unanswered. When a quiet client's answer is late the window
 * shrinks, which only heavy writers feel; then it grows back. With nobody to disturb, they run at full speed.
 * Safe on any thread.
 */
public final class Fairness {
    /** Half of what the pipeline holds, so that one connection cannot fill it. */
    static final int MAX_WINDOW = 2048;

    static final int MIN_WINDOW = 32;
    static final long DOUBLING_NANOS = TimeUnit.SECONDS.toNanos(5);
    private static final long LATE_NANOS = TimeUnit.MILLISECONDS.toNanos(80);

    /** A large event counts as several. */
    private static final int BYTES_PER_UNIT = 1024;
    /** Those bytes may all be words, tags or a deletion's targets. Past the length that takes turns, they count once. */
    private static final int EXTRA_FOR_WORK = 3;
    /** With this much unanswered on all connections together, each may have only one event. */
    static final int MAX_IN_ALL = 4096;

    private record Cut(int window, long atNanos) {
        int windowAt(long nanos) {
            return Math.min(MAX_WINDOW, window << Math.min(Math.max(0, nanos - atNanos) / DOUBLING_NANOS, 8));
        }
    }

    private final LongSupplier nanoTime;
    private final AtomicInteger unansweredInAll = new AtomicInteger();
    private volatile Cut last;

    public Fairness(LongSupplier nanoTime) {
        this.nanoTime = nanoTime;
        last = new Cut(MAX_WINDOW, nanoTime.getAsLong());
    }

    /** {@code resume} runs, on any thread, when a writer that had to wait may go on. */
    public Writer writer(Runnable resume) {
        return new Writer(resume);
    }

    /** An event sent before the last cut says nothing about the window since. */
    private synchronized void noteQuietAnswer(long sentNanos) {
        long now = nanoTime.getAsLong();
        if (now - sentNanos > LATE_NANOS && sentNanos - last.atNanos >= 0) {
            long fitting = last.windowAt(now) * (LATE_NANOS / 2) / (now - sentNanos);
            last = new Cut((int) Math.max(MIN_WINDOW, fitting), now);
        }
    }

    /** One connection's share. Its I/O thread asks and sends; answers come on any thread. */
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

        /** Whether it has lately sent more than a quiet client does. */
        @Internal
        public boolean isHeavy() {
            return unanswered.get() > 1 || nanoTime.getAsLong() - heavyUntilNanos < 0;
        }

        private boolean isFull() {
            int own = unanswered.get();
            return own >= window || (own > 0 && unansweredInAll.get() >= MAX_IN_ALL);
        }

        /** Counts an event in, and returns what counts it out. */
        public Runnable send(int bytes) {
            int weight =
                    1 + bytes / BYTES_PER_UNIT + EXTRA_FOR_WORK * (Math.min(bytes, Intake.LONG_BYTES) / BYTES_PER_UNIT);
            long now = nanoTime.getAsLong();
            window = last.windowAt(now);
            unansweredInAll.addAndGet(weight);
            if (unanswered.addAndGet(weight) >= MIN_WINDOW) {
                heavyUntilNanos = now + DOUBLING_NANOS;
            }
            boolean alone = unanswered.get() == weight;
            return () -> {
                if (alone && now - heavyUntilNanos >= 0) { // Asked only now: a flood also begins with one event.
                    noteQuietAnswer(now);
                }
                unansweredInAll.addAndGet(-weight);
                if (unanswered.addAndGet(-weight) <= window * 3 / 4 && waiting.get() && waiting.getAndSet(false)) {
                    resume.run();
                }
            };
        }
    }
}
