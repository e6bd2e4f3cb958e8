package dev.millrace.ops.moderation;

import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One thread on which acts take turns, so that each sees the last one's effect. */
public final class Desk implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Desk.class);
    private static final int MAX_WAITING = 1024;

    private final ExecutorService thread;

    public Desk(String name) {
        thread = new ThreadPoolExecutor(
                1, 1, 0, TimeUnit.SECONDS, new ArrayBlockingQueue<>(MAX_WAITING), task -> new Thread(task, name));
    }

    /** A refusal means that the index or the log is not ready. Anything else is a fault. */
    public static void attempt(Runnable chore) {
        try {
            chore.run();
        } catch (Refused | CompletionException e) {
            if (!(e instanceof Refused || e.getCause() instanceof Refused)) {
                throw e;
            }
            LOG.debug("A chore is put off: {}", e.getMessage());
        }
    }

    /** Never blocks. With too many waiting, the task fails at once. */
    public <T> CompletableFuture<T> run(Supplier<T> task) {
        try {
            return CompletableFuture.supplyAsync(
                    () -> {
                        if (thread.isShutdown()) {
                            throw new Refused(Outcome.ERROR, "the relay is stopping");
                        }
                        return task.get();
                    },
                    thread);
        } catch (RejectedExecutionException e) {
            return CompletableFuture.<T>failedFuture(
                    new CompletionException(new Refused(Outcome.ERROR, "too many changes are waiting; try again")));
        }
    }

    /** The thread reads the index, so it is not interrupted. */
    @Override
    public void close() {
        thread.shutdown();
        try {
            thread.awaitTermination(5, TimeUnit.SECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
