package dev.millrace.gateway.limit;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.api.Internal;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Queue;
import java.util.WeakHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/**
 * Shares the reader threads among clients, so that slow queries cannot delay quick ones. An owner is an address, or an
 * exempt client. An owner that has recently kept a thread busy is heavy, and heavy owners are served round-robin on
 * half of the threads. Each connection or request has at most one task here, which bounds the queues. Safe on any
 * thread.
 */
@Internal
public final class ReadScheduler {

    private static final long HEAVY_THRESHOLD_NANOS = TimeUnit.SECONDS.toNanos(1);
    private static final long MAX_DEBT_NANOS = TimeUnit.SECONDS.toNanos(60);

    private static final class Usage {
        /** When the owner's recent use is paid off. Each task postpones it by twice the task's running time. */
        long debtPaidAtNanos;

        int running;
    }

    private record Task(Usage usage, Runnable work, Executor workers, long queuedNanos) {}

    private final int threads;
    private final LongSupplier nanoTime;
    private final Map<Object, Usage> usages = new WeakHashMap<>();
    private final Deque<Task> light = new ArrayDeque<>();
    /** The owner whose turn is next comes first. */
    private final Map<Usage, Queue<Task>> heavy = new LinkedHashMap<>();

    private int running;
    private int runningHeavy;
    private boolean tookNewest;

    ReadScheduler(int threads, LongSupplier nanoTime) {
        this.threads = threads;
        this.nanoTime = nanoTime;
    }

    synchronized Executor executor(Object owner, Executor workers) {
        Usage usage = usages.computeIfAbsent(owner, first -> {
            Usage fresh = new Usage();
            fresh.debtPaidAtNanos = nanoTime.getAsLong();
            return fresh;
        });
        return work -> add(new Task(usage, work, workers, nanoTime.getAsLong()));
    }

    private synchronized void add(Task task) {
        light.add(task);
        dispatch(task.queuedNanos);
    }

    /** Heavy owners always get one thread, so that they are slowed but not starved. */
    private void dispatch(long now) {
        while (running < threads) {
            if (!heavy.isEmpty()
                    && (runningHeavy == 0 || (light.isEmpty() && runningHeavy < threads / 2))
                    && heavyMayStart()) {
                start(nextHeavy(), true);
            } else if (light.isEmpty()) {
                return;
            } else {
                Task task = nextLight(now);
                if (task.usage.debtPaidAtNanos - now > HEAVY_THRESHOLD_NANOS || task.usage.running >= threads / 2) {
                    heavy.computeIfAbsent(task.usage, first -> new ArrayDeque<>())
                            .add(task);
                } else {
                    start(task, false);
                }
            }
        }
    }

    /** The last free thread is reserved for light tasks, unless some are waiting and no heavy task is running. */
    private boolean heavyMayStart() {
        return running < threads - 1 || (runningHeavy == 0 && !light.isEmpty());
    }

    /**
     * When the oldest task has waited long, behind owners not yet known to be heavy, every other turn goes to the
     * newest.
     */
    private Task nextLight(long now) {
        tookNewest = !tookNewest && now - light.getFirst().queuedNanos > HEAVY_THRESHOLD_NANOS;
        return tookNewest ? light.removeLast() : light.removeFirst();
    }

    private Task nextHeavy() {
        Usage next = heavy.keySet().iterator().next();
        Queue<Task> tasks = requireNonNull(heavy.remove(next));
        Task task = tasks.remove();
        if (!tasks.isEmpty()) {
            heavy.put(next, tasks);
        }
        return task;
    }

    private void start(Task task, boolean asHeavy) {
        running++;
        runningHeavy += asHeavy ? 1 : 0;
        task.usage.running++;
        task.workers.execute(() -> {
            long start = nanoTime.getAsLong();
            try {
                task.work.run();
            } finally {
                finish(task.usage, asHeavy, start);
            }
        });
    }

    private synchronized void finish(Usage usage, boolean asHeavy, long startNanos) {
        long now = nanoTime.getAsLong();
        long debtNanos = Math.max(usage.debtPaidAtNanos - now, 0) + 2 * (now - startNanos);
        usage.debtPaidAtNanos = now + Math.min(debtNanos, MAX_DEBT_NANOS);
        usage.running--;
        running--;
        runningHeavy -= asHeavy ? 1 : 0;
        dispatch(now);
    }
}
