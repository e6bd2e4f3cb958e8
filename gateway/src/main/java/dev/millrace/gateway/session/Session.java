package dev.millrace.gateway.session;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.millrace.gateway.Services;
import dev.millrace.gateway.limit.Fairness;
import dev.millrace.gateway.socket.WebSocket;
import dev.millrace.schemas.access.SignOn;
import dev.millrace.schemas.access.Token;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Rules;
import java.io.IOException;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/**
 * Parses and dispatches one client's messages, and ensures that each is answered. The connection's I/O thread owns it.
 */
final class Session implements WebSocket.Listener {
    private static final int MAX_KEYS = 32;
    private static final long INDEX_WAIT_MILLIS = 50;

    /** A longer subscription id is not even repeated in its refusal. */
    private static final int MAX_ECHOED_LENGTH = 1024;

    private final WebSocket socket;
    private final Services services;
    private final Client client;
    private final ReadQueue readQueue;
    private final ReadHandler readHandler;
    private final NegentropyHandler negentropyHandler;

    private final AtomicBoolean resumeScheduled = new AtomicBoolean();
    private final AtomicBoolean recheckScheduled = new AtomicBoolean();
    private final Fairness.Writer flowControl;
    private final Consumer<Session> onDisconnect;
    private boolean awaitingDrain;

    /** After an AUTH with a JWT, nothing more is read until the sign-on has been decided. */
    private boolean signingOn;

    /** Whether the last message was an EVENT. Only then does a full pipeline pause reading. */
    private boolean justPublished;

    Session(Client client, Services services, Fairness.Writer flowControl, Consumer<Session> onDisconnect) {
        this.flowControl = flowControl;
        this.onDisconnect = onDisconnect;
        this.client = client;
        this.services = services;
        socket = client.socket;
        readQueue = new ReadQueue(client, services.workers());
        readHandler = new ReadHandler(client, readQueue, services);
        negentropyHandler = new NegentropyHandler(client, readQueue, services);
        if (!client.verdictSender.isPlain()) {
            client.verdictSender.sendChallengeOnce();
        }
    }

    /** Schedules a check of the client against the current rules, on the I/O thread. Safe on any thread. */
    void scheduleAccessRecheck() {
        if (!recheckScheduled.getAndSet(true)) {
            socket.execute(this::recheckAccess);
        }
    }

    @Override
    public boolean wantsInput() {
        if (signingOn || (justPublished && flowControl.mustWait())) {
            return false;
        }
        if (justPublished && !services.intake().acceptsHeavyWrites() && flowControl.isHeavy()) {
            resumeWhen(CompletableFuture.delayedExecutor(INDEX_WAIT_MILLIS, TimeUnit.MILLISECONDS, Runnable::run));
            return false;
        }
        if (justPublished && !services.intake().hasRoom()) {
            resumeWhen(services.intake()::whenRoom);
            return false;
        }
        long backlog = socket.backlog();
        awaitingDrain = backlog > services.limits().maxBacklogBytes() / 2
                || (backlog > Client.GUARANTEED_BACKLOG_BYTES
                        && !client.memory().hasRoom(0));
        return !awaitingDrain && !readQueue.isFull();
    }

    @Override
    public void onMessage(byte[] text) {
        justPublished = false;
        try (JsonParser parser = Json.parser(text)) {
            if (parser.nextToken() != JsonToken.START_ARRAY || parser.nextToken() != JsonToken.VALUE_STRING) {
                throw Refused.invalid("a message must be a JSON array that starts with a verb");
            }
            String verb = parser.getText();
            parser.nextToken();
            switch (verb) {
                case "EVENT" -> publish(Unverified.skim(parser, text));
                case "AUTH" -> authenticate(Unverified.skim(parser, text));
                case "REQ" -> readHandler.request(subscriptionId(parser), parser, text.length);
                case "COUNT" -> readHandler.count(subscriptionId(parser), parser, text.length);
                case "CLOSE" -> readHandler.close(subscriptionId(parser));
                case "NEG-OPEN", "NEG-MSG", "NEG-CLOSE" -> reconcile(verb, subscriptionId(parser), parser, text.length);
                default -> throw Refused.invalid("unknown verb " + Json.excerpt(verb));
            }
        } catch (Refused e) {
            socket.send(OutgoingMessages.notice(e.verdict()));
        } catch (IOException e) {
            socket.send(OutgoingMessages.notice(Json.malformed(e).verdict()));
        }
    }

    @Override
    public boolean onMessageWithoutMemory(byte[] start) {
        justPublished = false;
        Verdict verdict = client.memory().refusal(Intake.LONG_EVENT_BYTES).verdict();
        try (JsonParser parser = Json.parser(start)) {
            parser.nextToken();
            String verb = String.valueOf(parser.nextTextValue());
            parser.nextToken();
            switch (verb) {
                case "REQ", "COUNT" -> readHandler.refuse(subscriptionId(parser), verb.equals("REQ"), verdict);
                case "NEG-OPEN", "NEG-MSG" -> negentropyHandler.refuse(subscriptionId(parser), verdict);
                default -> {
                    return false;
                }
            }
            return true;
        } catch (IOException | Refused unreadable) {
            return false;
        }
    }

    @Override
    public void onDrained() {
        readQueue.maybeRunNext();
        if (awaitingDrain) {
            socket.resume();
        }
    }

    @Override
    public void onClosed() {
        onDisconnect.accept(this);
        readHandler.closeAll();
        negentropyHandler.closeAll();
        readQueue.close();
        client.close();
    }

    private void resumeWhen(Executor ready) {
        if (!resumeScheduled.getAndSet(true)) {
            ready.execute(() -> {
                resumeScheduled.set(false);
                socket.resume();
            });
        }
    }

    private void recheckAccess() {
        recheckScheduled.set(false);
        try {
            services.control().state().permissions().checkAddress(client.caller.address());
        } catch (Refused blocked) {
            socket.drop(blocked.verdict().message());
        }
        if (client.bearer
                .token()
                .filter(token ->
                        !token.isValid(services.control().state(), Instant.now().getEpochSecond()))
                .isPresent()) {
            socket.drop(Token.INVALID_TOKEN.message());
        }
        if (client.hasOutdatedTrust()) {
            socket.close(WebSocket.NORMAL, "what is shared with you has changed; connect again");
        }
        try {
            services.access().checkRead(client.keys());
        } catch (Refused denied) {
            readHandler.refuseAllButReplies(denied.verdict());
            negentropyHandler.closeAll();
            // Everything is withheld, and a client that has seen auth_required in NIP-11 may send no request until it
            // is challenged.
            client.verdictSender.sendChallengeOnce();
        }
    }

    private void reconcile(String verb, String id, JsonParser parser, int messageBytes) {
        try {
            if (verb.equals("NEG-OPEN")) {
                client.countRequest();
                client.checkScope(Token.Scope.READ);
            }
            negentropyHandler.handle(verb, id, parser, messageBytes);
        } catch (Refused e) {
            negentropyHandler.refuse(id, e.verdict());
        }
    }

    private void publish(Unverified event) {
        String id = event.id();
        Source source = client.source();
        Consumer<Verdict> chargeRateLimit;
        try {
            checkWellFormed(event);
            client.checkScope(Token.Scope.WRITE);
            chargeRateLimit = client.caller.checkEventRate(source, event);
        } catch (Refused e) {
            services.turnedAway().accept(e.verdict());
            client.verdictSender.ok(id, e.verdict());
            return;
        }
        justPublished = true;
        Runnable answered = flowControl.send(event.json().length);
        Runnable endTurn = socket.claimTurn();
        services.intake().submit(new Request.Publish(event, source), verdict -> {
            endTurn.run();
            chargeRateLimit.accept(verdict);
            client.verdictSender.ok(id, verdict);
            answered.run();
        });
    }

    private void authenticate(Unverified event) {
        Verdict verdict;
        try {
            checkWellFormed(event);
            client.countRequest();
            Rules rules = services.control().state().rules();
            Event authEvent = EventJson.parse(event.json());
            String key = client.verdictSender.challenge.check(
                    authEvent, rules, Instant.now().getEpochSecond(), services.unknownHostWarnings());
            if (client.keys().size() == MAX_KEYS && !client.keys().contains(key)) {
                throw new Refused(Outcome.RESTRICTED, "a connection may authenticate " + MAX_KEYS + " keys");
            }
            client.addKey(key);
            verdict = client.recordIntroduction(authEvent);
            scheduleAccessRecheck();
            if (startSignOn(authEvent, verdict)) {
                return;
            }
        } catch (Refused e) {
            verdict = e.verdict();
        }
        client.verdictSender.ok(event.id(), verdict);
        client.verdictSender.sendChallengeOnce(); // A client that sent AUTH before any challenge can then try again.
    }

    /**
     * Returns whether there is a JWT, in which case the AUTH is answered later. A JWT that came with the upgrade may be
     * meant for a proxy, so its refusal is only a NOTICE.
     */
    private boolean startSignOn(Event authEvent, Verdict authVerdict) {
        Optional<SignOn> signOn = services.integrations().signOn();
        Optional<String> jwtFromTag = authEvent.tag("auth_token");
        Optional<String> jwt = jwtFromTag.or(client.bearer::jwt);
        if (signOn.isEmpty() || jwt.isEmpty()) {
            return false;
        }
        signingOn = true;
        CompletableFuture<Void> unused = signOn.get()
                .admit(authEvent.pubkey(), jwt.get())
                .thenAcceptAsync(
                        verdict -> {
                            boolean admitted = verdict.outcome().ok();
                            if (!admitted && jwtFromTag.isEmpty()) {
                                socket.send(OutgoingMessages.notice(verdict));
                            }
                            client.verdictSender.ok(
                                    authEvent.id(), admitted || jwtFromTag.isEmpty() ? authVerdict : verdict);
                            signingOn = false;
                            socket.resume();
                        },
                        socket::execute);
        return true;
    }

    private static void checkWellFormed(Unverified event) {
        event.fault().ifPresent(fault -> {
            throw new Refused(fault.outcome(), fault.reason());
        });
    }

    private static String subscriptionId(JsonParser parser) throws IOException {
        if (parser.currentToken() != JsonToken.VALUE_STRING || parser.getTextLength() > MAX_ECHOED_LENGTH) {
            throw Refused.invalid("the verb must be followed by a subscription id");
        }
        return parser.getText();
    }
}
