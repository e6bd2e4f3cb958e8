package dev.millrace.ops.moderation;

import dev.millrace.validator.relay.FairExecutor;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * An executor that runs tasks one at a time, with a bounded queue.
 *
 * @deprecated Millrace no longer uses it. A single-threaded {@link java.util.concurrent.ThreadPoolExecutor} does the
 *     same.
 */
@Deprecated
public final class Desk implements AutoCloseable {
    private final FairExecutor executor;

    public Desk(String name) {
        executor = new FairExecutor(name);
    }

    /** Runs a task, and ignores a refusal, which means that the index or the log is not ready. */
    public static void attempt(Runnable task) {
        FairExecutor.runOrDefer(task);
    }

    /** Never blocks. If the queue is full, the returned future fails at once. */
    public <T> CompletableFuture<T> run(Supplier<T> task) {
        return executor.run(task);
    }

    @Override
    public void close() {
        executor.close();
    }
}
