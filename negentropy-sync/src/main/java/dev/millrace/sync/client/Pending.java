package dev.millrace.sync.client;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.sync.client.RelayMessage.Answer;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Predicate;

/** A handle to an in-flight request, or to a subscription that stays open after its EOSE. Safe on any thread. */
public final class Pending<T extends Answer> implements AutoCloseable {
    private static final long POLL_INTERVAL_MILLIS = 100;
    private static final int MAX_REMEMBERED_IDS = 5000;

    final String id;
    final byte[] request;

    /** Whether the connection has a key, and this request was sent before the AUTH. */
    final boolean sentBeforeAuth;

    /**
     * Whether it has used its one retry after AUTH. Once the request is sent, only the connection's task writes this.
     */
    volatile boolean authRetryUsed;

    /** The ids delivered before the retry, which the relay would send again. The connection's task owns it. */
    private volatile Set<String> deliveredIds = new HashSet<>();

    private final Consumer<Unverified> listener;

    private final Class<T> type;
    private final PendingRequests requests;
    private final CompletableFuture<T> answer = new CompletableFuture<>();
    private final CompletableFuture<IOException> failure = new CompletableFuture<>();
    private final CountDownLatch completed = new CountDownLatch(1);
    private final long sentNanos;
    private volatile boolean noticeMayAnswer;

    private volatile Predicate<Reason> isRefusal = notice -> false;
    private volatile boolean hasDelivered;

    Pending(
            String id,
            byte[] request,
            Class<T> type,
            Consumer<Unverified> listener,
            PendingRequests requests,
            boolean sentBeforeAuth) {
        this.sentBeforeAuth = sentBeforeAuth;
        this.id = id;
        this.request = request;
        this.type = type;
        this.listener = listener;
        this.requests = requests;
        noticeMayAnswer = type == RelayMessage.Reconciliation.class || type == RelayMessage.Count.class;
        sentNanos = requests.idleTimeout.now();
    }

    /** Whether {@link #await} would return or throw at once. */
    public boolean isDone() {
        return answer.isDone();
    }

    /** Whether it has failed or been closed. */
    public boolean isOver() {
        return failure.isDone();
    }

    /** Waits for as long as the relay keeps answering this request or others. A time-out closes the request. */
    public T await() throws IOException {
        try {
            while (true) {
                Optional<T> answered = poll();
                if (answered.isPresent()) {
                    return answered.get();
                }
                completed.await(POLL_INTERVAL_MILLIS, TimeUnit.MILLISECONDS);
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException("interrupted");
        }
    }

    /** As {@link #await}, but empty until there is an answer. The answer or time-out wakes the connection's task. */
    @Internal
    public Optional<T> poll() throws IOException {
        if (!answer.isDone()) {
            requests.idleTimeout.check(sentNanos, noticeMayAnswer).ifPresent(timeout -> {
                fail(timeout);
                close();
            });
        }
        if (answer.isCompletedExceptionally()) {
            throw failure.join();
        }
        return answer.isDone() ? Optional.of(answer.join()) : Optional.empty();
    }

    /** Shortens the time-out if the relay sends a NOTICE. For a caller that will retry. */
    @Internal
    public Pending<T> withNoticeTimeout() {
        noticeMayAnswer = true;
        return this;
    }

    /** Some relays refuse a REQ with a NOTICE and an EOSE. A matching notice fails the request if no event came. */
    @Internal
    public Pending<T> failOnNotice(Predicate<Reason> notices) {
        isRefusal = notices;
        return this;
    }

    /** Waits until the subscription ends, and returns the cause: a CLOSED, a lost connection or {@link #close}. */
    public IOException awaitFailure() {
        return failure.join();
    }

    /** Stops listening, and sends CLOSE if this is a subscription. A delivery in progress may still arrive. */
    @Override
    public void close() {
        if (requests.unregister(this) && isSubscription()) {
            requests.send("CLOSE", id);
        }
        if (!failure.isDone()) {
            fail(new IOException("the request was closed"));
        }
    }

    void deliver(Unverified event) {
        hasDelivered = true;
        if (authRetryUsed && deliveredIds.contains(event.id())) {
            return;
        }
        if (sentBeforeAuth
                && !authRetryUsed
                && !isDone()
                && deliveredIds.size() < MAX_REMEMBERED_IDS
                && Hex.isKey(event.id())) {
            deliveredIds.add(event.id());
        }
        listener.accept(event);
    }

    boolean isSubscription() {
        return type == RelayMessage.EndOfStored.class;
    }

    CompletableFuture<T> answer() {
        return answer;
    }

    boolean expects(Answer message) {
        return type.isInstance(message);
    }

    void complete(Answer message) {
        deliveredIds = new HashSet<>();
        Optional<Reason> refusal = requests.idleTimeout.noticeSince(sentNanos).filter(isRefusal);
        if (refusal.isPresent() && !hasDelivered) {
            fail(new RelayRefusal(refusal.get()));
            close();
        } else {
            answer.complete(type.cast(message));
            completed.countDown();
        }
    }

    void fail(IOException cause) {
        failure.complete(cause);
        answer.completeExceptionally(cause);
        completed.countDown();
    }
}
