package dev.millrace.sync.client;

import java.time.Instant;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.random.RandomGenerator;

/** The production scheduler, on the system clock. Its threads are daemons, and start on demand. */
final class ThreadScheduler implements Scheduler {
    /** More than the cores of a small machine, since a task may wait for the disk. */
    private static final int SHARED_THREADS = 4;

    private static final long ORIGIN_NANOS = System.nanoTime();
    private static final ScheduledThreadPoolExecutor TIMER = timer();

    static final Scheduler SHARED = new ThreadScheduler(pool("peer", SHARED_THREADS));

    /** For the blocking calls, whose listeners may block in turn: a thread for each task that is running. */
    static final Scheduler ELASTIC = new ThreadScheduler(Executors.newCachedThreadPool(daemonFactory("relay-client")));

    private final Executor executor;

    private ThreadScheduler(Executor executor) {
        this.executor = executor;
    }

    /** The callers bound the queue: each task or connection has at most one entry in it. */
    static Executor pool(String name, int size) {
        ThreadPoolExecutor pool = new ThreadPoolExecutor(
                size, size, 1, TimeUnit.MINUTES, new LinkedBlockingQueue<>(), daemonFactory(name));
        pool.allowCoreThreadTimeOut(true);
        return pool;
    }

    static ThreadFactory daemonFactory(String name) {
        AtomicInteger count = new AtomicInteger();
        return work -> {
            Thread thread = new Thread(work, name + "-" + count.incrementAndGet());
            thread.setDaemon(true);
            return thread;
        };
    }

    @Override
    public long nanoTime() {
        return System.nanoTime() - ORIGIN_NANOS;
    }

    @Override
    public Instant now() {
        return Instant.now();
    }

    @Override
    public RandomGenerator random() {
        return ThreadLocalRandom.current();
    }

    @Override
    public void execute(Runnable work) {
        executor.execute(work);
    }

    @Override
    public Runnable schedule(long delayNanos, Runnable action) {
        Future<?> timer = TIMER.schedule(action, delayNanos, TimeUnit.NANOSECONDS);
        return () -> timer.cancel(false);
    }

    private static ScheduledThreadPoolExecutor timer() {
        ScheduledThreadPoolExecutor timer = new ScheduledThreadPoolExecutor(1, daemonFactory("peer-timer"));
        timer.setRemoveOnCancelPolicy(true);
        return timer;
    }
}
