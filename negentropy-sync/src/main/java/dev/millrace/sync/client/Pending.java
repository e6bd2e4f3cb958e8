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

/** A request that the relay has yet to answer, or a subscription that goes on after its answer. Safe on any thread. */
public final class Pending<T extends Answer> implements AutoCloseable {
    private static final long CHECK_MILLIS = 100;
    private static final int MAX_REMEMBERED_IDS = 5000;

    final String id;
    final byte[] request;

    /** Whether it was sent before the key that the connection has was proved. */
    final boolean anonymous;

    /** Whether it has used its one repeat after authenticating. Once it is sent, only the connection's task writes this. */
    volatile boolean repeated;

    /** What came before a repeat, which would come again. The connection's task owns it. */
    private volatile Set<String> deliveredIds = new HashSet<>();

    private final Consumer<Unverified> listener;

    private final Class<T> type;
    private final Exchanges exchanges;
    private final CompletableFuture<T> answer = new CompletableFuture<>();
    private final CompletableFuture<IOException> failure = new CompletableFuture<>();
    private final CountDownLatch settled = new CountDownLatch(1);
    private final long sentNanos;
    private volatile boolean noticeMayAnswer;

    private volatile Predicate<Reason> isRefusal = notice -> false;
    private volatile boolean hasDelivered;

    Pending(
            String id,
            byte[] request,
            Class<T> type,
            Consumer<Unverified> listener,
            Exchanges exchanges,
            boolean anonymous) {
        this.anonymous = anonymous;
        this.id = id;
        this.request = request;
        this.type = type;
        this.listener = listener;
        this.exchanges = exchanges;
        noticeMayAnswer = type == RelayMessage.Reconciliation.class || type == RelayMessage.Count.class;
        sentNanos = exchanges.silence.now();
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
                settled.await(CHECK_MILLIS, TimeUnit.MILLISECONDS);
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException("interrupted");
        }
    }

    /** As {@link #await}, but empty while there is no answer. The answer or the time-out wakes the connection's task. */
    @Internal
    public Optional<T> poll() throws IOException {
        if (!answer.isDone()) {
            exchanges.silence.check(sentNanos, noticeMayAnswer).ifPresent(silence -> {
                fail(silence);
                close();
            });
        }
        if (answer.isCompletedExceptionally()) {
            throw failure.join();
        }
        return answer.isDone() ? Optional.of(answer.join()) : Optional.empty();
    }

    /** For a caller that will ask again: if the relay sends a NOTICE, the answer is awaited only briefly. */
    @Internal
    public Pending<T> orNotice() {
        noticeMayAnswer = true;
        return this;
    }

    /** Some relays refuse a REQ by a NOTICE and an EOSE. With no event between them, such a notice fails the request. */
    @Internal
    public Pending<T> orRefusedBy(Predicate<Reason> notices) {
        isRefusal = notices;
        return this;
    }

    /** Waits until the subscription is over, and gives the cause: the relay's CLOSED, a lost connection or a close. */
    public IOException awaitFailure() {
        return failure.join();
    }

    /** Stops listening, and tells the relay if this is a subscription. A delivery under way may still arrive. */
    @Override
    public void close() {
        if (exchanges.forget(this) && isSubscription()) {
            exchanges.send("CLOSE", id);
        }
        if (!failure.isDone()) {
            fail(new IOException("the request was closed"));
        }
    }

    void deliver(Unverified event) {
        hasDelivered = true;
        if (repeated && deliveredIds.contains(event.id())) {
            return;
        }
        if (anonymous && !repeated && !isDone() && deliveredIds.size() < MAX_REMEMBERED_IDS && Hex.isKey(event.id())) {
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
        Optional<Reason> refusal = exchanges.silence.noticeSince(sentNanos).filter(isRefusal);
        if (refusal.isPresent() && !hasDelivered) {
            fail(new RelayRefusal(refusal.get()));
            close();
        } else {
            answer.complete(type.cast(message));
            settled.countDown();
        }
    }

    void fail(IOException cause) {
        failure.complete(cause);
        answer.completeExceptionally(cause);
        settled.countDown();
    }
}
