package dev.millrace.schemas.node;

import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * A named thread that repeats one step until it is closed. An exception from the step is unrecoverable, such as a
 * failing disk: the thread ends and calls {@code fatal}, so that the node stops instead of answering wrongly.
 */
public final class Worker implements AutoCloseable {

    /** Must return periodically, or when the worker's {@code wake} runs. */
    public interface Step {
        void run() throws Exception;
    }

    private final Thread thread;
    private final Runnable wake;
    private volatile boolean closed;

    /**
     * {@code wake} makes a blocked step return or throw. Threads are never interrupted: that would close their files.
     */
    public Worker(String name, Step step, Runnable wake, Consumer<Throwable> fatal) {
        this.wake = wake;
        thread = new Thread(
                () -> {
                    try {
                        while (!closed) {
                            step.run();
                        }
                    } catch (Exception | Error e) {
                        if (!closed) {
                            fatal.accept(e);
                        }
                    }
                },
                name);
        thread.setDaemon(true);
    }

    /** Runs the step after each pause. */
    public static Worker every(Duration pause, String name, Step step, Consumer<Throwable> fatal) {
        CountDownLatch woken = new CountDownLatch(1);
        Step paced = () -> {
            if (!woken.await(pause.toMillis(), TimeUnit.MILLISECONDS)) {
                step.run();
            }
        };
        return new Worker(name, paced, woken::countDown, fatal);
    }

    public void start() {
        thread.start();
    }

    /** Returns when the thread has ended. */
    @Override
    public void close() {
        closed = true;
        wake.run();
        try {
            thread.join();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
