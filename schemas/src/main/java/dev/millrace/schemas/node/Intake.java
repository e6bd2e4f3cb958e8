package dev.millrace.schemas.node;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Request;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.function.Consumer;

/** The write path: every event and erasure is submitted through an intake. Safe on any thread. */
public interface Intake {
    /**
     * An event of more bytes than this counts as long. One can cost the pipeline as much as thousands of short ones.
     */
    @Internal
    int LONG_EVENT_BYTES = 16 << 10;

    /**
     * Sends a request down the pipeline without blocking. {@code answer} is called exactly once, on any thread, and
     * must not block either. By then every read on this node reflects the verdict. A request that the pipeline has not
     * answered in time gets {@link Outcome#ERROR}: within 4 s if it came from a client.
     */
    void submit(Request request, Consumer<Verdict> answer);

    /** Backpressure: false while the pipeline is full. Callers stop reading their input until it is true again. */
    boolean hasRoom();

    /** Runs the task once, as soon as {@link #hasRoom} is true. The task must not block. */
    void whenRoom(Runnable task);

    /**
     * False while long events and floods should be left unread. Other clients' events may still be submitted.
     * {@link #awaitRoom} waits for this too.
     */
    @Internal
    default boolean acceptsHeavyWrites() {
        return true;
    }

    default CompletableFuture<Verdict> submit(Request request) {
        CompletableFuture<Verdict> answer = new CompletableFuture<>();
        submit(request, answer::complete);
        return answer;
    }

    default void awaitRoom() throws InterruptedException {
        if (!hasRoom()) {
            CountDownLatch room = new CountDownLatch(1);
            whenRoom(room::countDown);
            room.await();
        }
    }
}
