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

/** Reads one client's messages, and sees that each is answered. The connection's I/O thread owns it. */
final class Session implements WebSocket.Listener {
    private static final int MAX_KEYS = 32;
    private static final int NORMAL_CLOSURE = 1000;
    private static final long INDEX_WAIT_MILLIS = 50;

    /** A longer subscription id is not even repeated in its refusal. */
    private static final int MAX_ECHOED_LENGTH = 1024;

    private final WebSocket socket;
    private final Services services;
    private final Client client;
    private final Jobs jobs;
    private final Reads reads;
    private final Reconciliations reconciliations;

    private final AtomicBoolean awaitingRoom = new AtomicBoolean();
    private final AtomicBoolean reviewDue = new AtomicBoolean();
    private final Fairness.Writer writer;
    private final Consumer<Session> onGone;
    private boolean awaitingDrain;

    /** What follows an AUTH with a JWT is not read until the key is a member. */
    private boolean signingOn;

    /** Only a client that publishes has to wait for the pipeline. */
    private boolean justPublished;

    Session(Client client, Services services, Fairness.Writer writer, Consumer<Session> onGone) {
        this.writer = writer;
        this.onGone = onGone;
        this.client = client;
        this.services = services;
        socket = client.socket;
        jobs = new Jobs(client, services.workers());
        reads = new Reads(client, jobs, services);
        reconciliations = new Reconciliations(client, jobs, services);
        if (!client.answers.isPlain()) {
            client.answers.offerChallenge();
        }
    }

    /** Has the I/O thread check the client against the rules as they are by then. Safe on any thread. */
    void reviewSoon() {
        if (!reviewDue.getAndSet(true)) {
            socket.execute(this::review);
        }
    }

    @Override
    public boolean wantsInput() {
        if (signingOn || (justPublished && writer.mustWait())) {
            return false;
        }
        if (justPublished && !services.intake().takesHeavyWrites() && writer.isHeavy()) {
            resumeWhen(CompletableFuture.delayedExecutor(INDEX_WAIT_MILLIS, TimeUnit.MILLISECONDS, Runnable::run));
            return false;
        }
        if (justPublished && !services.intake().hasRoom()) {
            resumeWhen(services.intake()::whenRoom);
            return false;
        }
        long backlog = socket.backlog();
        awaitingDrain = backlog > services.limits().maxBacklogBytes() / 2
                || (backlog > Client.SHORT_BACKLOG_BYTES && !client.memory().hasRoom(0));
        return !awaitingDrain && !jobs.isFull();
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
                case "REQ" -> reads.request(subscriptionId(parser), parser, text.length);
                case "COUNT" -> reads.count(subscriptionId(parser), parser, text.length);
                case "CLOSE" -> reads.close(subscriptionId(parser));
                case "NEG-OPEN", "NEG-MSG", "NEG-CLOSE" -> reconcile(verb, subscriptionId(parser), parser, text.length);
                default -> throw Refused.invalid("unknown verb " + Json.excerpt(verb));
            }
        } catch (Refused e) {
            socket.send(Messages.notice(e.verdict()));
        } catch (IOException e) {
            socket.send(Messages.notice(Json.malformed(e).verdict()));
        }
    }

    @Override
    public boolean refuse(byte[] start) {
        justPublished = false;
        Verdict verdict = client.memory().refusal(Intake.LONG_BYTES).verdict();
        try (JsonParser parser = Json.parser(start)) {
            parser.nextToken();
            String verb = String.valueOf(parser.nextTextValue());
            parser.nextToken();
            switch (verb) {
                case "REQ", "COUNT" -> reads.refuse(subscriptionId(parser), verb.equals("REQ"), verdict);
                case "NEG-OPEN", "NEG-MSG" -> reconciliations.refuse(subscriptionId(parser), verdict);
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
        jobs.proceed();
        if (awaitingDrain) {
            socket.resume();
        }
    }

    @Override
    public void onClosed() {
        onGone.accept(this);
        reads.closeAll();
        reconciliations.closeAll();
        jobs.close();
        client.close();
    }

    private void resumeWhen(Executor ready) {
        if (!awaitingRoom.getAndSet(true)) {
            ready.execute(() -> {
                awaitingRoom.set(false);
                socket.resume();
            });
        }
    }

    private void review() {
        reviewDue.set(false);
        try {
            services.control().state().permissions().checkAddress(client.caller.address());
        } catch (Refused blocked) {
            socket.drop(blocked.verdict().message());
        }
        if (client.bearer
                .token()
                .filter(token ->
                        !token.holds(services.control().state(), Instant.now().getEpochSecond()))
                .isPresent()) {
            socket.drop(Token.ENDED.message());
        }
        if (client.hasOutdatedTrust()) {
            socket.close(NORMAL_CLOSURE, "what is shared with you has changed; connect again");
        }
        try {
            services.access().checkRead(client.keys());
        } catch (Refused shutOut) {
            reads.refuseAllButReplies(shutOut.verdict());
            reconciliations.closeAll();
            // All is withheld, and a client that has read auth_required in NIP-11 may ask for nothing until it is
            // challenged.
            client.answers.offerChallenge();
        }
    }

    private void reconcile(String verb, String id, JsonParser parser, int messageBytes) {
        try {
            if (verb.equals("NEG-OPEN")) {
                client.countRequest();
                client.checkScope(Token.Scope.READ);
            }
            reconciliations.handle(verb, id, parser, messageBytes);
        } catch (Refused e) {
            reconciliations.refuse(id, e.verdict());
        }
    }

    private void publish(Unverified event) {
        String id = event.id();
        Source source = client.source();
        Consumer<Verdict> meter;
        try {
            checkSound(event);
            client.checkScope(Token.Scope.WRITE);
            meter = client.caller.event(source, event);
        } catch (Refused e) {
            services.turnedAway().accept(e.verdict());
            client.answers.ok(id, e.verdict());
            return;
        }
        justPublished = true;
        Runnable answered = writer.send(event.json().length);
        Runnable endTurn = socket.claimTurn();
        services.intake().submit(new Request.Publish(event, source), verdict -> {
            endTurn.run();
            meter.accept(verdict);
            client.answers.ok(id, verdict);
            answered.run();
        });
    }

    private void authenticate(Unverified event) {
        Verdict verdict;
        try {
            checkSound(event);
            client.countRequest();
            Rules rules = services.control().state().rules();
            Event proof = EventJson.parse(event.json());
            String key = client.answers.challenge.check(
                    proof, rules, Instant.now().getEpochSecond(), services.unknownAddresses());
            if (client.keys().size() == MAX_KEYS && !client.keys().contains(key)) {
                throw new Refused(Outcome.RESTRICTED, "a connection may authenticate " + MAX_KEYS + " keys");
            }
            client.addKey(key);
            verdict = client.meet(proof);
            reviewSoon();
            if (startSignOn(proof, verdict)) {
                return;
            }
        } catch (Refused e) {
            verdict = e.verdict();
        }
        client.answers.ok(event.id(), verdict);
        client.answers.offerChallenge(); // One that guessed can try again.
    }

    /**
     * Returns whether there is a JWT, and so the AUTH is answered later. One that came with the upgrade may be meant for a proxy,
     * so its refusal is only a notice.
     */
    private boolean startSignOn(Event proof, Verdict authenticated) {
        Optional<SignOn> signOn = services.integrations().signOn();
        Optional<String> tagged = proof.tag("auth_token");
        Optional<String> jwt = tagged.or(client.bearer::jwt);
        if (signOn.isEmpty() || jwt.isEmpty()) {
            return false;
        }
        signingOn = true;
        CompletableFuture<Void> unused = signOn.get()
                .admit(proof.pubkey(), jwt.get())
                .thenAcceptAsync(
                        verdict -> {
                            boolean admitted = verdict.outcome().ok();
                            if (!admitted && tagged.isEmpty()) {
                                socket.send(Messages.notice(verdict));
                            }
                            client.answers.ok(proof.id(), admitted || tagged.isEmpty() ? authenticated : verdict);
                            signingOn = false;
                            socket.resume();
                        },
                        socket::execute);
        return true;
    }

    private static void checkSound(Unverified event) {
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
