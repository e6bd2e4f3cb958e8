package dev.millrace.ops.moderation;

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
 * One thread on which acts take turns, so that each sees the last one's effect. Each address's tasks run in order, and
 * the addresses in rotation, so that a flood from one keeps no other waiting. Safe on any thread.
 */
public final class Desk implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Desk.class);
    private static final int MAX_WAITING = 1024;

    /** Beyond {@link #MAX_WAITING}, for addresses that have nothing waiting. */
    private static final int SPARE = 1024;

    private final ExecutorService thread;

    // Guarded by this. The address whose turn is next comes first.
    private final Map<String, Queue<Runnable>> waiting = new LinkedHashMap<>();
    private int count;

    public Desk(String name) {
        thread = new ThreadPoolExecutor(
                1,
                1,
                0,
                TimeUnit.SECONDS,
                new ArrayBlockingQueue<>(MAX_WAITING + SPARE),
                task -> new Thread(task, name));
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
        return runFor("", task);
    }

    /** The same, for a client's or a peer's request. */
    @Internal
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
                        if (thread.isShutdown()) {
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
        thread.shutdown();
        try {
            thread.awaitTermination(5, TimeUnit.SECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private synchronized void add(String address, Runnable work) {
        if (count >= MAX_WAITING + (waiting.containsKey(address) ? 0 : SPARE)) {
            throw new RejectedExecutionException();
        }
        thread.execute(() -> next().run());
        waiting.computeIfAbsent(address, first -> new ArrayDeque<>()).add(work);
        count++;
    }

    private synchronized Runnable next() {
        String address = waiting.keySet().iterator().next();
        Queue<Runnable> own = requireNonNull(waiting.remove(address));
        Runnable work = own.remove();
        if (!own.isEmpty()) {
            waiting.put(address, own);
        }
        count--;
        return work;
    }
}
