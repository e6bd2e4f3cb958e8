package dev.millrace.validator.relay;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.access.Network;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.Source;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Queue;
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

/**
 * Runs tasks one at a time on its own thread, so that each sees the effect of the one before. Each client address has a
 * queue, and the queues are served round-robin, so that a flood from one keeps no other waiting. Safe on any thread.
 */
@Internal
public final class FairExecutor implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(FairExecutor.class);
    private static final int MAX_WAITING = 1024;

    /** Extra capacity beyond {@link #MAX_WAITING}, for addresses that have nothing waiting. */
    private static final int RESERVED_CAPACITY = 1024;

    private final ExecutorService executor;

    // Guarded by this. The address whose turn is next comes first.
    private final Map<String, Queue<Runnable>> waiting = new LinkedHashMap<>();
    private int count;

    public FairExecutor(String name) {
        executor = new ThreadPoolExecutor(
                1,
                1,
                0,
                TimeUnit.SECONDS,
                new ArrayBlockingQueue<>(MAX_WAITING + RESERVED_CAPACITY),
                task -> new Thread(task, name));
    }

    /**
     * Runs a periodic task. A refusal means that the index or the log is not ready, and is only logged. Anything else
     * is a fault, and is thrown.
     */
    public static void runOrDefer(Runnable task) {
        try {
            task.run();
        } catch (Refused | CompletionException e) {
            if (!(e instanceof Refused || e.getCause() instanceof Refused)) {
                throw e;
            }
            LOG.debug("A maintenance task is postponed: {}", e.getMessage());
        }
    }

    /** Never blocks. With too many waiting, the task fails at once. */
    public <T> CompletableFuture<T> run(Supplier<T> task) {
        return runFor("", task);
    }

    /** The same, for a client's or a peer's request. */
    public <T> CompletableFuture<T> run(Source source, Supplier<T> task) {
        return runFor(
                Network.parse(source.address())
                        .map(from -> from.household().toString())
                        .orElse(source.address()),
                task);
    }

    private <T> CompletableFuture<T> runFor(String address, Supplier<T> task) {
        try {
            return CompletableFuture.supplyAsync(
                    () -> {
                        if (executor.isShutdown()) {
                            throw new Refused(Outcome.ERROR, "the relay is stopping");
                        }
                        return task.get();
                    },
                    work -> add(address, work));
        } catch (RejectedExecutionException e) {
            return CompletableFuture.<T>failedFuture(
                    new CompletionException(new Refused(Outcome.ERROR, "too many changes are waiting; try again")));
        }
    }

    /** The thread reads the index, so it is not interrupted. */
    @Override
    public void close() {
        executor.shutdown();
        try {
            executor.awaitTermination(5, TimeUnit.SECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private synchronized void add(String address, Runnable work) {
        if (count >= MAX_WAITING + (waiting.containsKey(address) ? 0 : RESERVED_CAPACITY)) {
            throw new RejectedExecutionException();
        }
        executor.execute(() -> next().run());
        waiting.computeIfAbsent(address, first -> new ArrayDeque<>()).add(work);
        count++;
    }

    private synchronized Runnable next() {
        String address = waiting.keySet().iterator().next();
        Queue<Runnable> queue = requireNonNull(waiting.remove(address));
        Runnable work = queue.remove();
        if (!queue.isEmpty()) {
            waiting.put(address, queue);
        }
        count--;
        return work;
    }
}
