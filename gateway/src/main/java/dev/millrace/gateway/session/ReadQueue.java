package dev.millrace.gateway.session;

import dev.millrace.gateway.socket.WebSocket;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.node.MemoryBudget;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One connection's reads, run on the workers in order, a step at a time. A step runs only while the client keeps up, so
 * a reader that stops costs one step's output. Safe on any thread.
 */
final class ReadQueue {
    private static final Logger LOG = LoggerFactory.getLogger(ReadQueue.class);

    /** With this many waiting, or requests of this many bytes, the socket is not read. */
    private static final int MAX_WAITING = 128;

    private static final int MAX_WAITING_BYTES = 1 << 20;

    /** A step should queue about this much, and none starts while more is unsent. */
    static final int STEP_BYTES = 128 << 10;

    private static final long RETRY_MILLIS = 50;
    private static final int MAX_RETRIES = 60;

    enum Step {
        FINISHED,
        UNFINISHED,
        /** The step did nothing, for lack of memory. It is retried for a few seconds, and then the job fails. */
        NO_MEMORY
    }

    interface Job {
        /** It may throw {@link Refused}. */
        Step step();

        /** Tells the client that a step threw. */
        void fail(Verdict verdict);

        /** Called once, last, whether the job finished, failed or was abandoned. */
        default void release() {}
    }

    private record QueuedJob(Job job, int requestBytes) {}

    private final WebSocket socket;
    private final MemoryBudget.Account memory;
    private final Executor workers;
    private final Executor readExecutor;
    private final Queue<QueuedJob> waiting = new ArrayDeque<>();
    private int waitingBytes;
    private boolean running;
    private boolean closed;

    /** The running job's consecutive retries. */
    private int retries;

    ReadQueue(Client client, Executor workers) {
        socket = client.socket;
        memory = client.memory();
        readExecutor = client.caller.readExecutor(workers);
        this.workers = workers;
    }

    synchronized boolean isFull() {
        return waiting.size() >= MAX_WAITING || waitingBytes >= MAX_WAITING_BYTES;
    }

    synchronized void add(Job job, int requestBytes) {
        waiting.add(new QueuedJob(job, requestBytes));
        waitingBytes += requestBytes;
        maybeRunNext();
    }

    /** Starts the next step, if there is one and the client can take it. */
    synchronized void maybeRunNext() {
        if (!running && !waiting.isEmpty() && (closed || socket.backlog() < STEP_BYTES)) {
            running = true;
            Job job = waiting.element().job;
            (closed ? workers : readExecutor).execute(() -> run(job, isClosed()));
        }
    }

    synchronized void close() {
        closed = true;
        maybeRunNext();
    }

    private synchronized boolean isClosed() {
        return closed;
    }

    private void run(Job job, boolean abandoned) {
        Step step = Step.FINISHED;
        try {
            Step result = abandoned ? Step.FINISHED : job.step();
            retries = result == Step.NO_MEMORY ? retries + 1 : 0;
            if (retries > MAX_RETRIES) {
                retries = 0;
                throw memory.refusal(STEP_BYTES);
            }
            step = result;
        } catch (Refused e) {
            job.fail(e.verdict());
        } catch (RuntimeException e) {
            LOG.error("A read failed", e);
            job.fail(Outcome.ERROR.because("the relay could not read its index"));
        } finally {
            if (step == Step.FINISHED) {
                job.release();
            }
            if (step == Step.NO_MEMORY) {
                CompletableFuture.delayedExecutor(RETRY_MILLIS, TimeUnit.MILLISECONDS, Runnable::run)
                        .execute(() -> onStepEnded(false));
            } else {
                onStepEnded(step == Step.FINISHED);
            }
        }
    }

    private synchronized void onStepEnded(boolean finished) {
        running = false;
        if (finished) {
            boolean wasFull = isFull();
            waitingBytes -= waiting.remove().requestBytes;
            if (wasFull) {
                socket.resume();
            }
        }
        maybeRunNext();
    }
}
