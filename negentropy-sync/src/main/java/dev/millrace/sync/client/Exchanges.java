package dev.millrace.sync.client;

import dev.millrace.schemas.event.JsonWriter;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.RelayAddress;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.sync.client.RelayMessage.Answer;
import dev.millrace.sync.client.RelayMessage.Ok;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Pairs a connection's answers with its requests, and repeats a request once after NIP-42 if the relay asks for that:
 * by {@code auth-required:}, or by a challenge that a read draws, which says that the answer leaves something out.
 * Any thread may start a request; the wire's reading thread delivers.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The callbacks only complete other futures.
final class Exchanges implements IncomingFrames.Receiver {
    /** A request beyond this many fails at once. */
    private static final int MAX_PENDING = 10_000;

    /** A longer challenge is ignored, since it would be kept for as long as the connection. */
    private static final int MAX_CHALLENGE_LENGTH = 16 << 10;

    private static final Duration CHALLENGE_WAIT = Duration.ofSeconds(1);
    private static final Duration PROBE_WAIT = Duration.ofSeconds(3);

    /** A relay that does not know a verb says so in a NOTICE, which names no request. */
    private static final Duration WAIT_AFTER_NOTICE = Duration.ofSeconds(2);

    private record HeardNotice(Reason reason, long atNanos) {}

    final Wire wire;
    final LongAdder bytesReceived = new LongAdder();

    private final MessageMemory arriving = new MessageMemory(MessageMemory.Stage.ARRIVING);

    private final String relayTag;
    private final ClientOptions options;
    private final Map<String, Pending<?>> pending = new ConcurrentHashMap<>();
    private final CompletableFuture<Boolean> challenged = new CompletableFuture<>();
    private volatile String challenge = "";

    /** Whether the first challenge came after the pong, and so was drawn by a request and not sent to all who connect. */
    private volatile boolean challengeWasDrawn;

    private volatile boolean proofSent;
    private volatile @Nullable HeardNotice notice;
    private volatile long progressNanos = System.nanoTime();
    private volatile boolean delivering;

    /** The AUTH that answers the present challenge. The reading thread owns it. */
    private @Nullable CompletableFuture<Ok> proof;

    Exchanges(RelayAddress relay, ClientOptions options) throws IOException {
        // The choice of a style is no part of the relay's address, and another relay may compare queries.
        relayTag = relay.toString()
                .replaceFirst("(?<=[?&])protocol=(plain|full)(&|$)", "")
                .replaceFirst("[?&]$", "");
        this.options = options;
        wire = new Wire(relay, options, this);
    }

    void open() throws IOException {
        wire.lost.thenAccept(cause -> pending.values().forEach(request -> request.fail(cause)));
        wire.lost.thenRun(arriving::close);
        wire.handshake(options.timeout());
        if (options.key().isPresent()) {
            // A challenge that is sent to all who connect comes before the pong.
            wire.ping();
            CompletableFuture.anyOf(challenged(), wire.ponged, wire.lost).join();
        }
    }

    /** The relay is not silent while it is kept waiting. */
    @Override
    public void awaitRoom(long bytes) {
        delivering = true;
        try {
            while (!arriving.tryTake(bytes)) {
                Thread.sleep(MessageMemory.RETRY.toMillis());
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            wire.abort(new IOException("interrupted"));
        } finally {
            progressNanos = System.nanoTime();
            delivering = false;
        }
    }

    @Override
    public void onText(byte[] message) {
        bytesReceived.add(message.length);
        RelayMessage.parse(message).ifPresent(this::receive);
    }

    @Override
    public void releaseRoom() {
        arriving.release();
    }

    <T extends Answer> Pending<T> start(String id, byte[] message, Class<T> type, Consumer<Unverified> listener) {
        boolean anonymous = options.key().isPresent() && !proofSent;
        return start(new Pending<>(id, message, type, listener, this, anonymous));
    }

    /** Starts a request that is not repeated, whatever the answer. */
    <T extends Answer> Pending<T> startOnce(String id, byte[] message, Class<T> type) {
        Pending<T> request = new Pending<>(id, message, type, ignored -> {}, this, false);
        request.repeated = true;
        return start(request);
    }

    private <T extends Answer> Pending<T> start(Pending<T> request) {
        if (pending.size() >= MAX_PENDING) {
            request.fail(new IOException("too many requests await an answer"));
            return request;
        }
        Pending<?> twin = pending.putIfAbsent(request.id, request);
        if (twin == null) {
            wire.write(request.request);
        } else { // The same event again: one OK answers both.
            twin.answer().whenComplete((answer, failure) -> {
                if (answer == null) {
                    request.fail(twin.awaitFailure());
                } else {
                    request.complete(answer);
                }
            });
        }
        if (wire.lost.isDone()) {
            request.fail(wire.lost.join());
        }
        return request;
    }

    Pending<Ok> sendEvent(String verb, Unverified event) {
        JsonWriter message = new JsonWriter(event.json().length + 16).raw("[").string(verb);
        return start(event.id(), message.raw(",").raw(event.json()).raw("]").toBytes(), Ok.class, ignored -> {});
    }

    void send(String verb, String id) {
        wire.write(new JsonWriter(32)
                .raw("[")
                .string(verb)
                .raw(",")
                .string(id)
                .raw("]")
                .toBytes());
    }

    boolean forget(Pending<?> request) {
        return pending.remove(request.id, request);
    }

    boolean isChallenged() {
        return challenged.isDone();
    }

    /** Waits for a challenge that this request may draw. It may come just after a refusal. */
    boolean challengesFor(Pending<?> probe) {
        CompletableFuture<Boolean> drawn =
                probe.answer().thenApply(answer -> challenged.isDone()).exceptionallyCompose(refusal -> challenged());
        return challenged
                .applyToEither(drawn, offered -> offered)
                .completeOnTimeout(false, PROBE_WAIT.toMillis(), TimeUnit.MILLISECONDS)
                .join();
    }

    /** Completes with false if the relay sends no challenge soon. */
    private CompletableFuture<Boolean> challenged() {
        return challenged.copy().completeOnTimeout(false, CHALLENGE_WAIT.toMillis(), TimeUnit.MILLISECONDS);
    }

    Pending<Ok> prove(SecretKey key, List<List<String>> moreTags) {
        List<List<String>> tags = new ArrayList<>(List.of(List.of("relay", relayTag), List.of("challenge", challenge)));
        tags.addAll(moreTags);
        proofSent = true;
        return sendEvent("AUTH", Unverified.of(key.sign(Instant.now().getEpochSecond(), Kinds.CLIENT_AUTH, tags, "")));
    }

    /** Present once a request has waited too long. Time that a listener holds the reading thread does not count. */
    Optional<SocketTimeoutException> silenceSince(long sentNanos, Class<? extends Answer> awaited) {
        if (delivering) {
            return Optional.empty();
        }
        long now = System.nanoTime();
        long silentNanos = Math.min(now - sentNanos, now - progressNanos);
        HeardNotice heard = notice;
        Optional<Reason> noticed =
                heard != null && heard.atNanos() - sentNanos > 0 ? Optional.of(heard.reason()) : Optional.empty();
        boolean optionalVerb = awaited == RelayMessage.Reconciliation.class || awaited == RelayMessage.Count.class;
        if (silentNanos < options.timeout().toNanos()
                && !(optionalVerb && noticed.isPresent() && silentNanos > WAIT_AFTER_NOTICE.toNanos())) {
            return Optional.empty();
        }
        return Optional.of(new SocketTimeoutException(noticed.map(reason -> "no answer but the notice: " + reason)
                .orElse("no answer in " + options.timeout().toMillis() / 1000.0 + " s")));
    }

    private void receive(RelayMessage message) {
        if (message instanceof RelayMessage.Challenge offered && offered.text().length() <= MAX_CHALLENGE_LENGTH) {
            if (!challenged.isDone()) {
                challengeWasDrawn = wire.ponged.isDone();
            } else if (!offered.text().equals(challenge)) {
                proof = null;
            }
            challenge = offered.text();
            challenged.complete(true);
        } else if (message instanceof RelayMessage.Notice said) {
            notice = new HeardNotice(said.reason(), System.nanoTime());
        } else if (message instanceof Answer answer) {
            Pending<?> request = pending.get(answer.id());
            if (request != null) {
                receive(answer, request);
            }
        }
    }

    private void receive(Answer answer, Pending<?> request) {
        if (answer instanceof RelayMessage.Delivery delivery) {
            deliver(delivery.event(), request);
        } else if ((asksForProof(answer) || isPartial(answer, request))
                && options.key().isPresent()
                && !request.repeated) {
            progressNanos = System.nanoTime();
            repeatAfterProof(request, answer, options.key().get());
        } else {
            settle(request, answer);
        }
    }

    /** Live events are no progress: a busy subscription must not hide that another request goes unanswered. */
    private void deliver(Unverified event, Pending<?> request) {
        long before = System.nanoTime();
        delivering = true;
        try {
            request.deliver(event);
        } finally {
            long after = System.nanoTime();
            progressNanos = request.isDone() ? progressNanos + (after - before) : after;
            delivering = false;
        }
    }

    private void repeatAfterProof(Pending<?> request, Answer refusal, SecretKey key) {
        request.repeated = true;
        if (proof == null) {
            proof = challenged()
                    .thenCompose(offered -> offered
                            ? prove(key, List.of()).answer()
                            : CompletableFuture.failedFuture(new IOException("no challenge")));
        }
        proof.whenComplete((ok, failure) -> {
            if (ok == null || !ok.accepted()) {
                settle(request, refusal);
            } else if (pending.containsKey(request.id)) {
                wire.write(request.request);
            }
        });
    }

    private void settle(Pending<?> request, Answer answer) {
        if (answer instanceof RelayMessage.Closed closed) {
            progressNanos = System.nanoTime();
            forget(request);
            request.fail(new RelayRefusal(closed.reason()));
        } else if (request.expects(answer) && !request.isDone()) {
            progressNanos = System.nanoTime();
            if (!request.isSubscription()) {
                forget(request);
            }
            request.complete(answer);
        }
    }

    private boolean isPartial(Answer answer, Pending<?> request) {
        return challengeWasDrawn
                && request.anonymous
                && !request.isDone()
                && request.expects(answer)
                && !(answer instanceof Ok);
    }

    private static boolean asksForProof(Answer answer) {
        return (answer instanceof Ok ok && !ok.accepted() && ok.reason().is("auth-required"))
                || (answer instanceof RelayMessage.Closed closed
                        && closed.reason().is("auth-required"));
    }
}
