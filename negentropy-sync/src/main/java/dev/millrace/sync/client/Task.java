package dev.millrace.sync.client;

import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * A cooperative task, which occupies no thread while it waits. Each wake-up runs its steps, one at a time. A step does
 * what it can and returns; the task is woken again by whatever the step waits for, or by a deadline passed to
 * {@link #hasReached}. State that only the steps touch needs no lock. These methods are safe on any thread.
 */
@Internal
public final class Task {
    /** A deadline that is never reached. */
    public static final long NEVER = Long.MAX_VALUE;

    /** Does what it can without waiting, and says whether it has finished. */
    public interface Poll {
        boolean poll() throws IOException;
    }

    private final Scheduler scheduler;
    private final List<Runnable> inputs = new CopyOnWriteArrayList<>();
    private final List<Runnable> steps = new CopyOnWriteArrayList<>();
    private final AtomicInteger pendingWakeups = new AtomicInteger();

    // Guarded by this.
    private long timerDeadlineNanos = NEVER;
    private Runnable cancelTimer = () -> {};

    public Task(Scheduler scheduler) {
        this.scheduler = scheduler;
    }

    public Scheduler scheduler() {
        return scheduler;
    }

    /** Adds a step that delivers input. It runs before the other steps, so none of them misses an answer. */
    public void addInput(Runnable step) {
        inputs.add(step);
        wake();
    }

    /** Adds a step. The newest runs first, so a component has done its work before its owner polls it. */
    public void add(Runnable step) {
        steps.add(0, step);
        wake();
    }

    public void remove(Runnable step) {
        inputs.remove(step);
        steps.remove(step);
    }

    public void wake() {
        if (pendingWakeups.getAndIncrement() == 0) {
            scheduler.execute(this::run);
        }
    }

    /** The deadline that is {@code delay} from now, on the scheduler's clock. */
    public long deadlineAfter(Duration delay) {
        return scheduler.nanoTime() + delay.toNanos();
    }

    /** Whether the deadline has passed. If not, schedules the task to wake by then. */
    public boolean hasReached(long deadlineNanos) {
        if (deadlineNanos <= scheduler.nanoTime()) {
            return true;
        }
        wakeAt(deadlineNanos);
        return false;
    }

    /** For a step that has to poll, because what it waits for does not wake the task. */
    public void wakeAfter(Duration delay) {
        wakeAt(deadlineAfter(delay));
    }

    /** Polls as one of the steps until it has finished or thrown. */
    public CompletableFuture<Void> start(Poll poll) {
        CompletableFuture<Void> done = new CompletableFuture<>();
        // It runs last, after the components that it polls.
        steps.add(new Runnable() {
            @Override
            public void run() {
                try {
                    if (done.isDone() || poll.poll()) {
                        remove(this);
                        done.complete(null);
                    }
                } catch (IOException | RuntimeException e) {
                    remove(this);
                    done.completeExceptionally(e);
                }
            }
        });
        wake();
        return done;
    }

    /** As {@link #start}, but blocks until the poll has finished. */
    public void runToCompletion(Poll poll) throws IOException {
        try {
            start(poll).join();
        } catch (CompletionException e) {
            if (e.getCause() instanceof IOException cause) {
                throw cause;
            }
            throw e.getCause() instanceof RuntimeException cause ? cause : e;
        }
    }

    /** Polls on the caller's thread, each time that the steps have run, until it has finished. The poll may block. */
    void await(Poll poll) throws IOException {
        Semaphore ran = new Semaphore(0);
        Runnable signal = ran::release;
        steps.add(signal);
        try {
            while (!poll.poll()) {
                ran.acquire();
                ran.drainPermits();
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException("interrupted");
        } finally {
            steps.remove(signal);
        }
    }

    private synchronized void wakeAt(long deadlineNanos) {
        if (deadlineNanos < timerDeadlineNanos) {
            cancelTimer.run();
            timerDeadlineNanos = deadlineNanos;
            cancelTimer = scheduler.schedule(deadlineNanos - scheduler.nanoTime(), this::onTimer);
        }
    }

    private synchronized void onTimer() {
        timerDeadlineNanos = NEVER;
        wake();
    }

    /** A task that was woken meanwhile goes to the back of the queue, so that a busy one starves no other. */
    private void run() {
        int handledWakeups = pendingWakeups.get();
        try {
            inputs.forEach(Runnable::run);
            steps.forEach(Runnable::run);
        } finally {
            if (pendingWakeups.addAndGet(-handledWakeups) > 0) {
                scheduler.execute(this::run);
            }
        }
    }
}
