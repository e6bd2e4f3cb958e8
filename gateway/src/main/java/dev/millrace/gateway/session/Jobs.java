package dev.millrace.gateway.session;

import dev.millrace.gateway.socket.WebSocket;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.Executor;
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

    interface Job {

        /** Returns whether the job is finished. It may throw {@link Refused}. */
        boolean step();

        /** Tells the client that a step threw. */
        void fail(Verdict verdict);

        /** Called once, last, whether the job finished, failed or was abandoned. */
        default void release() {}
    }

    private record Waiting(Job job, int requestBytes) {}

    private final WebSocket socket;
    private final Executor workers;
    private final Queue<Waiting> waiting = new ArrayDeque<>();
    private int waitingBytes;
    private boolean running;
    private boolean closed;

    Jobs(WebSocket socket, Executor workers) {
        this.socket = socket;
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
            boolean abandoned = closed;
            workers.execute(() -> run(job, abandoned));
        }
    }

    synchronized void close() {
        closed = true;
        proceed();
    }

    private void run(Job job, boolean abandoned) {
        boolean finished = true;
        try {
            finished = abandoned || job.step();
        } catch (Refused e) {
            job.fail(e.verdict());
        } catch (RuntimeException e) {
            LOG.error("A read failed", e);
            job.fail(Outcome.ERROR.because("the relay could not read its index"));
        } finally {
            if (finished) {
                job.release();
            }
            stepped(finished);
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
