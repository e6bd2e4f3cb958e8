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
final class Jobs {
    private static final Logger LOG = LoggerFactory.getLogger(Jobs.class);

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
        /** It did nothing, for want of memory. It is tried again for a few seconds, and then fails. */
        NO_ROOM
    }

    interface Job {
        /** It may throw {@link Refused}. */
        Step step();

        /** Tells the client that a step threw. */
        void fail(Verdict verdict);

        /** Called once, last, whether the job finished, failed or was abandoned. */
        default void release() {}
    }

    private record Waiting(Job job, int requestBytes) {}

    private final WebSocket socket;
    private final MemoryBudget.Account memory;
    private final Executor workers;
    private final Executor reader;
    private final Queue<Waiting> waiting = new ArrayDeque<>();
    private int waitingBytes;
    private boolean running;
    private boolean closed;

    /** Of the running job, in a row. */
    private int retries;

    Jobs(Client client, Executor workers) {
        socket = client.socket;
        memory = client.memory();
        reader = client.caller.reader(workers);
        this.workers = workers;
    }

    synchronized boolean isFull() {
        return waiting.size() >= MAX_WAITING || waitingBytes >= MAX_WAITING_BYTES;
    }

    synchronized void add(Job job, int requestBytes) {
        waiting.add(new Waiting(job, requestBytes));
        waitingBytes += requestBytes;
        proceed();
    }

    /** Starts the next step, if there is one and the client can take it. */
    synchronized void proceed() {
        if (!running && !waiting.isEmpty() && (closed || socket.backlog() < STEP_BYTES)) {
            running = true;
            Job job = waiting.element().job;
            (closed ? workers : reader).execute(() -> run(job, isClosed()));
        }
    }

    synchronized void close() {
        closed = true;
        proceed();
    }

    private synchronized boolean isClosed() {
        return closed;
    }

    private void run(Job job, boolean abandoned) {
        Step step = Step.FINISHED;
        try {
            Step taken = abandoned ? Step.FINISHED : job.step();
            retries = taken == Step.NO_ROOM ? retries + 1 : 0;
            if (retries > MAX_RETRIES) {
                retries = 0;
                throw memory.refusal(STEP_BYTES);
            }
            step = taken;
        } catch (Refused e) {
            job.fail(e.verdict());
        } catch (RuntimeException e) {
            LOG.error("A read failed", e);
            job.fail(Outcome.ERROR.because("the relay could not read its index"));
        } finally {
            if (step == Step.FINISHED) {
                job.release();
            }
            if (step == Step.NO_ROOM) {
                CompletableFuture.delayedExecutor(RETRY_MILLIS, TimeUnit.MILLISECONDS, Runnable::run)
                        .execute(() -> stepped(false));
            } else {
                stepped(step == Step.FINISHED);
            }
        }
    }

    private synchronized void stepped(boolean finished) {
        running = false;
        if (finished) {
            boolean wasFull = isFull();
            waitingBytes -= waiting.remove().requestBytes;
            if (wasFull) {
                socket.resume();
            }
        }
        proceed();
    }
}
