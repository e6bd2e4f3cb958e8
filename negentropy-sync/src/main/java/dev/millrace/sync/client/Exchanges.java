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
 * Pairs a connection's answers with its requests, and repeats a request once after NIP-42 if the relay asks for that:
 * by {@code auth-required:}, or by a challenge that a read draws, which says that the answer leaves something out.
 * Any thread may start a request; the task delivers.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The callbacks only complete other futures.
final class Exchanges implements Wire.Receiver {
    /** A request beyond this many fails at once. */
    private static final int MAX_PENDING = 10_000;

    /** A longer challenge is ignored, since it would be kept for as long as the connection. */
    private static final int MAX_CHALLENGE_LENGTH = 16 << 10;

    private static final Duration CHALLENGE_WAIT = Duration.ofSeconds(1);
    private static final Duration PROBE_WAIT = Duration.ofSeconds(3);

    /** After so many messages, other tasks get a turn. */
    private static final int MESSAGES_IN_A_TURN = 256;

    private static final Pattern NO_EVENT = Pattern.compile("\\[\\s*\"(OK|EOSE|NEG-MSG|NEG-ERR|CLOSED|NOTICE|AUTH)\"");

    final Wire wire;
    final Task task;
    final Silence silence;

    /** Completes with the cause once the connection is over. */
    final CompletableFuture<IOException> lost = new CompletableFuture<>();

    /** Whether an event of this length may be delivered now. */
    volatile IntPredicate hasRoom = bytes -> true;

    private final Runnable delivery = this::deliverArrivals;
    private final String relayTag;
    private final ClientOptions options;
    private final Map<String, Pending<?>> pending = new ConcurrentHashMap<>();
    private final CompletableFuture<Boolean> challenged = new CompletableFuture<>();
    private volatile String challenge = "";

    /** Whether the first challenge came after the pong, and so was drawn by a request and not sent to all who connect. */
    private volatile boolean challengeWasDrawn;

    private volatile boolean proofSent;
    private volatile boolean ready;
    private volatile boolean ponged;

    /** The AUTH that answers the present challenge. The task owns it. */
    private @Nullable CompletableFuture<Ok> proof;

    Exchanges(RelayAddress relay, ClientOptions options, Network network, Task task) {
        // The choice of a style is no part of the relay's address, and another relay may compare queries.
        relayTag = relay.toString()
                .replaceFirst("(?<=[?&])protocol=(plain|full)(&|$)", "")
                .replaceFirst("[?&]$", "");
        this.options = options;
        this.task = task;
        silence = new Silence(task, options.timeout());
        wire = network.open(relay, options, task);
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
        wire.close();
    }

    @Override
    public void onOpen() {
        if (options.key().isEmpty()) {
            becomeReady();
            return;
        }
        // A challenge that is sent to all who connect comes before the pong.
        wire.ping();
        challenged().thenRun(this::becomeReady);
    }

    @Override
    public void onPong() {
        ponged = true;
        becomeReady();
    }

    @Override
    public boolean onText(byte[] message) {
        if (!hasRoom.test(message.length) && mayBeAnEvent(message)) {
            return false;
        }
        RelayMessage.parse(message).ifPresent(this::receive);
        return true;
    }

    private static boolean mayBeAnEvent(byte[] message) {
        return !NO_EVENT.matcher(new String(message, 0, Math.min(message.length, 16), US_ASCII))
                .lookingAt();
    }

    private void becomeReady() {
        ready = true;
        task.wake();
    }

    private void deliverArrivals() {
        try {
            for (int count = 0; count < MESSAGES_IN_A_TURN && !lost.isDone(); count++) {
                silence.resume();
                Wire.Progress progress = wire.read(this);
                if (progress == Wire.Progress.NO_ROOM) {
                    silence.suspend();
                    task.wakeAfter(MessageMemory.RETRY);
                }
                if (progress != Wire.Progress.READ) {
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

    /** Whether this request draws a challenge, which may come just after a refusal. */
    CompletableFuture<Boolean> challengesFor(Pending<?> probe) {
        CompletableFuture<Boolean> drawn =
                probe.answer().thenApply(answer -> challenged.isDone()).exceptionallyCompose(refusal -> challenged());
        return orFalseAfter(PROBE_WAIT, challenged.applyToEither(drawn, offered -> offered));
    }

    /** Completes with false if the relay sends no challenge soon. */
    private CompletableFuture<Boolean> challenged() {
        return orFalseAfter(CHALLENGE_WAIT, challenged.copy());
    }

    private CompletableFuture<Boolean> orFalseAfter(Duration wait, CompletableFuture<Boolean> outcome) {
        task.scheduler().schedule(wait.toNanos(), () -> {
            if (outcome.complete(false)) {
                task.wake();
            }
        });
        return outcome;
    }

    Pending<Ok> prove(SecretKey key, List<List<String>> moreTags) {
        List<List<String>> tags = new ArrayList<>(List.of(List.of("relay", relayTag), List.of("challenge", challenge)));
        tags.addAll(moreTags);
        proofSent = true;
        return sendEvent(
                "AUTH", Unverified.of(key.sign(task.scheduler().now().getEpochSecond(), Kinds.CLIENT_AUTH, tags, "")));
    }

    private void receive(RelayMessage message) {
        if (message instanceof RelayMessage.Challenge offered && offered.text().length() <= MAX_CHALLENGE_LENGTH) {
            if (!challenged.isDone()) {
                challengeWasDrawn = ponged;
            } else if (!offered.text().equals(challenge)) {
                proof = null;
            }
            challenge = offered.text();
            challenged.complete(true);
        } else if (message instanceof RelayMessage.Notice said) {
            silence.noticed(said.reason());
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
            silence.progressed();
            repeatAfterProof(request, answer, options.key().get());
        } else {
            settle(request, answer);
        }
    }

    /** Live events are no progress: a busy subscription must not hide that another request goes unanswered. */
    private void deliver(Unverified event, Pending<?> request) {
        if (!request.isDone()) {
            silence.progressed();
        }
        silence.suspend();
        request.deliver(event);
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
            silence.progressed();
            forget(request);
            request.fail(new RelayRefusal(closed.reason()));
        } else if (request.expects(answer) && !request.isDone()) {
            silence.progressed();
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
