package dev.millrace.sync.client;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.millrace.schemas.event.JsonWriter;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.RelayAddress;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.sync.client.RelayMessage.Answer;
import dev.millrace.sync.client.RelayMessage.Ok;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Matches a connection's answers to its requests. Retries a request once after NIP-42 AUTH if the relay answers
 * {@code auth-required:}, or if a read triggered the challenge, which implies that its answer is incomplete. Any thread
 * may start a request; the connection's task delivers the answers.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The callbacks only complete other futures.
final class PendingRequests implements ClientSocket.Receiver {
    /** A request beyond this many fails at once. */
    private static final int MAX_PENDING = 10_000;

    /** A longer challenge is ignored, since it would be kept for as long as the connection. */
    private static final int MAX_CHALLENGE_LENGTH = 16 << 10;

    private static final Duration CHALLENGE_TIMEOUT = Duration.ofSeconds(1);
    private static final Duration PROBE_TIMEOUT = Duration.ofSeconds(3);

    /** After this many messages, the task yields its thread to other tasks. */
    private static final int MAX_MESSAGES_PER_RUN = 256;

    private static final Pattern NON_EVENT_PREFIX =
            Pattern.compile("\\[\\s*\"(OK|EOSE|NEG-MSG|NEG-ERR|CLOSED|NOTICE|AUTH)\"");

    final ClientSocket socket;
    final Task task;
    final IdleTimeout idleTimeout;

    /** Completes with the cause once the connection is over. */
    final CompletableFuture<IOException> lost = new CompletableFuture<>();

    /** Whether an event of this length may be delivered now. */
    volatile IntPredicate hasCapacity = bytes -> true;

    private final Runnable delivery = this::readMessages;
    private final String relayTag;
    private final ClientOptions options;
    private final Map<String, Pending<?>> pending = new ConcurrentHashMap<>();
    private final CompletableFuture<Boolean> challenged = new CompletableFuture<>();
    private volatile String challenge = "";

    /** Whether the first challenge came after the pong, and so was triggered by a request, not sent on connect. */
    private volatile boolean challengeTriggeredByRequest;

    private volatile boolean authSent;
    private volatile boolean ready;
    private volatile boolean pongReceived;

    /** The result of the AUTH for the current challenge. The task owns it. */
    private @Nullable CompletableFuture<Ok> authResult;

    PendingRequests(RelayAddress relay, ClientOptions options, Transport transport, Task task) {
        // The protocol parameter is not part of the relay's address, and another relay may compare query strings.
        relayTag = relay.toString()
                .replaceFirst("(?<=[?&])protocol=(plain|full)(&|$)", "")
                .replaceFirst("[?&]$", "");
        this.options = options;
        this.task = task;
        idleTimeout = new IdleTimeout(task, options.timeout());
        socket = transport.open(relay, options, task);
        task.addInput(delivery);
    }

    boolean isReady() {
        return ready;
    }

    void abort(IOException cause) {
        if (lost.complete(cause)) {
            pending.values().forEach(request -> request.fail(cause));
            task.remove(delivery);
            task.wake();
        }
        socket.close();
    }

    @Override
    public void onOpen() {
        if (options.key().isEmpty()) {
            becomeReady();
            return;
        }
        // A challenge that the relay sends on connect arrives before the pong.
        socket.ping();
        challengeOrTimeout().thenRun(this::becomeReady);
    }

    @Override
    public void onPong() {
        pongReceived = true;
        becomeReady();
    }

    @Override
    public boolean onText(byte[] message) {
        if (!hasCapacity.test(message.length) && mayBeAnEvent(message)) {
            return false;
        }
        RelayMessage.parse(message).ifPresent(this::receive);
        return true;
    }

    private static boolean mayBeAnEvent(byte[] message) {
        return !NON_EVENT_PREFIX
                .matcher(new String(message, 0, Math.min(message.length, 16), US_ASCII))
                .lookingAt();
    }

    private void becomeReady() {
        ready = true;
        task.wake();
    }

    private void readMessages() {
        try {
            for (int count = 0; count < MAX_MESSAGES_PER_RUN && !lost.isDone(); count++) {
                idleTimeout.resume();
                ClientSocket.Progress progress = socket.read(this);
                if (progress == ClientSocket.Progress.BACKPRESSURED) {
                    idleTimeout.suspend();
                    task.wakeAfter(MessageMemory.RETRY_DELAY);
                }
                if (progress != ClientSocket.Progress.READ) {
                    return;
                }
            }
            task.wake();
        } catch (IOException e) {
            abort(e);
        } catch (RuntimeException e) {
            abort(new IOException("the connection was lost: " + new Reason(e.toString()), e));
        }
    }

    <T extends Answer> Pending<T> start(String id, byte[] message, Class<T> type, Consumer<Unverified> listener) {
        boolean sentBeforeAuth = options.key().isPresent() && !authSent;
        return start(new Pending<>(id, message, type, listener, this, sentBeforeAuth));
    }

    /** Starts a request that is never retried after AUTH. */
    <T extends Answer> Pending<T> startWithoutAuthRetry(String id, byte[] message, Class<T> type) {
        Pending<T> request = new Pending<>(id, message, type, ignored -> {}, this, false);
        request.authRetryUsed = true;
        return start(request);
    }

    private <T extends Answer> Pending<T> start(Pending<T> request) {
        if (pending.size() >= MAX_PENDING) {
            request.fail(new IOException("too many requests await an answer"));
            return request;
        }
        Pending<?> existing = pending.putIfAbsent(request.id, request);
        if (existing == null) {
            socket.write(request.request);
        } else { // The same event again: one OK answers both.
            existing.answer().whenComplete((answer, failure) -> {
                if (answer == null) {
                    request.fail(existing.awaitFailure());
                } else {
                    request.complete(answer);
                }
            });
        }
        if (lost.isDone()) {
            request.fail(lost.join());
        }
        return request;
    }

    Pending<Ok> sendEvent(String verb, Unverified event) {
        JsonWriter message = new JsonWriter(event.json().length + 16).raw("[").string(verb);
        return start(event.id(), message.raw(",").raw(event.json()).raw("]").toBytes(), Ok.class, ignored -> {});
    }

    void send(String verb, String id) {
        socket.write(new JsonWriter(32)
                .raw("[")
                .string(verb)
                .raw(",")
                .string(id)
                .raw("]")
                .toBytes());
    }

    boolean unregister(Pending<?> request) {
        return pending.remove(request.id, request);
    }

    boolean isChallenged() {
        return challenged.isDone();
    }

    /** Whether the probe triggers a challenge, which may arrive just after the probe is refused. */
    CompletableFuture<Boolean> challengeAfterProbe(Pending<?> probe) {
        CompletableFuture<Boolean> triggered = probe.answer()
                .thenApply(answer -> challenged.isDone())
                .exceptionallyCompose(refusal -> challengeOrTimeout());
        return orFalseAfter(PROBE_TIMEOUT, challenged.applyToEither(triggered, offered -> offered));
    }

    /** Completes with false if the relay sends no challenge soon. */
    private CompletableFuture<Boolean> challengeOrTimeout() {
        return orFalseAfter(CHALLENGE_TIMEOUT, challenged.copy());
    }

    private CompletableFuture<Boolean> orFalseAfter(Duration timeout, CompletableFuture<Boolean> outcome) {
        task.scheduler().schedule(timeout.toNanos(), () -> {
            if (outcome.complete(false)) {
                task.wake();
            }
        });
        return outcome;
    }

    Pending<Ok> sendAuth(SecretKey key, List<List<String>> moreTags) {
        List<List<String>> tags = new ArrayList<>(List.of(List.of("relay", relayTag), List.of("challenge", challenge)));
        tags.addAll(moreTags);
        authSent = true;
        return sendEvent(
                "AUTH", Unverified.of(key.sign(task.scheduler().now().getEpochSecond(), Kinds.CLIENT_AUTH, tags, "")));
    }

    private void receive(RelayMessage message) {
        if (message instanceof RelayMessage.Challenge offered && offered.text().length() <= MAX_CHALLENGE_LENGTH) {
            if (!challenged.isDone()) {
                challengeTriggeredByRequest = pongReceived;
            } else if (!offered.text().equals(challenge)) {
                authResult = null;
            }
            challenge = offered.text();
            challenged.complete(true);
        } else if (message instanceof RelayMessage.Notice notice) {
            idleTimeout.recordNotice(notice.reason());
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
        } else if ((isAuthRequired(answer) || isPartial(answer, request))
                && options.key().isPresent()
                && !request.authRetryUsed) {
            idleTimeout.recordProgress();
            retryAfterAuth(request, answer, options.key().get());
        } else {
            completeRequest(request, answer);
        }
    }

    /** Live events do not count as progress: a busy subscription must not hide an unanswered request. */
    private void deliver(Unverified event, Pending<?> request) {
        if (!request.isDone()) {
            idleTimeout.recordProgress();
        }
        idleTimeout.suspend();
        request.deliver(event);
    }

    private void retryAfterAuth(Pending<?> request, Answer refusal, SecretKey key) {
        request.authRetryUsed = true;
        if (authResult == null) {
            authResult = challengeOrTimeout()
                    .thenCompose(offered -> offered
                            ? sendAuth(key, List.of()).answer()
                            : CompletableFuture.failedFuture(new IOException("no challenge")));
        }
        authResult.whenComplete((ok, failure) -> {
            if (ok == null || !ok.accepted()) {
                completeRequest(request, refusal);
            } else if (pending.containsKey(request.id)) {
                socket.write(request.request);
            }
        });
    }

    private void completeRequest(Pending<?> request, Answer answer) {
        if (answer instanceof RelayMessage.Closed closed) {
            idleTimeout.recordProgress();
            unregister(request);
            request.fail(new RelayRefusal(closed.reason()));
        } else if (request.expects(answer) && !request.isDone()) {
            idleTimeout.recordProgress();
            if (!request.isSubscription()) {
                unregister(request);
            }
            request.complete(answer);
        }
    }

    private boolean isPartial(Answer answer, Pending<?> request) {
        return challengeTriggeredByRequest
                && request.sentBeforeAuth
                && !request.isDone()
                && request.expects(answer)
                && !(answer instanceof Ok);
    }

    private static boolean isAuthRequired(Answer answer) {
        return (answer instanceof Ok ok && !ok.accepted() && ok.reason().is("auth-required"))
                || (answer instanceof RelayMessage.Closed closed
                        && closed.reason().is("auth-required"));
    }
}
