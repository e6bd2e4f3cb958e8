package dev.millrace.sync.peers;

import dev.millrace.sync.client.Scheduler;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.NavigableSet;
import java.util.Random;
import java.util.TreeSet;

/** One thread, a clock that jumps to the next thing due, and seeded chance. */
final class SimulatedScheduler implements Scheduler {
    static final Instant START = Instant.parse("2026-06-01T12:00:00Z");

    private static final long TURN_NANOS = 10_000;

    private record ScheduledTask(long nanos, long order, Runnable action) {}

    private final NavigableSet<ScheduledTask> queue =
            new TreeSet<>(Comparator.comparingLong(ScheduledTask::nanos).thenComparingLong(ScheduledTask::order));
    private final Random random;
    private long nanos = 1;
    private long scheduled;

    SimulatedScheduler(long seed) {
        random = new Random(seed);
    }

    void run(Duration duration) {
        long end = nanos + duration.toNanos();
        while (!queue.isEmpty() && queue.first().nanos() <= end) {
            ScheduledTask next = queue.pollFirst();
            nanos = next.nanos();
            next.action().run();
        }
        nanos = end;
    }

    void after(Duration delay, Runnable action) {
        schedule(delay.toNanos(), action);
    }

    @Override
    public long nanoTime() {
        return nanos;
    }

    @Override
    public Instant now() {
        return START.plusNanos(nanos);
    }

    @Override
    public Random random() {
        return random;
    }

    @Override
    public void execute(Runnable work) {
        schedule(TURN_NANOS, work);
    }

    @Override
    public Runnable schedule(long delayNanos, Runnable action) {
        ScheduledTask task = new ScheduledTask(nanos + Math.max(0, delayNanos), scheduled++, action);
        queue.add(task);
        return () -> queue.remove(task);
    }
}
