package dev.millrace.sync.peers;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.sync.LocalRelay;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.Backoff;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.Reconnector;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.peers.LinkStatus.State;
import dev.millrace.sync.transfer.Contact;
import dev.millrace.sync.transfer.LiveStream;
import dev.millrace.sync.transfer.Pass;
import dev.millrace.sync.transfer.Refusals;
import dev.millrace.sync.transfer.Tally;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps one peer in step, on a thread of its own, until it is closed. */
final class Link implements Reconnector.Session {
    private static final Logger LOG = LoggerFactory.getLogger(Link.class);
    private static final Duration TICK = Duration.ofMillis(200);
    private static final Duration FIRST_RETRY = Duration.ofSeconds(2);
    private static final Duration LONGEST_WAIT_FOR_TRUST = Duration.ofSeconds(10);

    /** Paging downloads everything each time, so it is done this many times less often. */
    private static final int PAGING_SLOWDOWN = 12;

    private final LocalRelay local;
    private final Peer peer;
    private final ClientOptions options;
    private final Refusals refusals;
    private final Duration interval;
    private final Reconnector reconnector;
    private final LinkStatus status = new LinkStatus();
    private final Thread thread;
    private String lastLogged = "";

    Link(LocalRelay local, Peer peer, ClientOptions options, Refusals refusals, Duration interval) {
        this.local = local;
        this.peer = peer;
        this.options = options;
        this.refusals = refusals;
        this.interval = interval;
        reconnector = new Reconnector(peer.url(), options);
        thread = new Thread(this::keepConnected, "peer " + peer.id());
        thread.setDaemon(true);
    }

    void start() {
        thread.start();
    }

    /** Does not block. */
    void stop() {
        reconnector.close();
    }

    void awaitStop(Instant deadline) throws InterruptedException {
        thread.join(Math.max(1, Duration.between(Instant.now(), deadline).toMillis()));
    }

    boolean isFailing() {
        return status.isFailing();
    }

    ObjectNode status() {
        return status.toJson();
    }

    @Override
    public void run(RelayConnection connection) throws IOException {
        status.enter(State.CONNECTING);
        try {
            Contact contact = Contact.make(local, peer, connection, options, refusals);
            while (connection.isOpen()) {
                status.trust(contact);
                try (LiveStream live = new LiveStream(contact, status.totals)) {
                    contact = serve(contact, live);
                }
            }
            throw connection.lost().join();
        } catch (RuntimeException e) {
            LOG.error("The link to {} met a fault", peer.id(), e);
            throw new IOException("a fault in this relay: " + e, e);
        }
    }

    @Override
    public Duration failed(IOException cause, Duration suggested) {
        boolean disgraced = status.isDisgraced();
        report(String.valueOf(cause.getMessage()));
        status.enter(disgraced ? State.COOLING : State.WAITING);
        return disgraced ? Health.COOL_DOWN : suggested;
    }

    private void keepConnected() {
        try {
            reconnector.run(this);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    /** Returns when the trust between the two has changed, which changes what they share. */
    private Contact serve(Contact contact, LiveStream live) throws IOException {
        Backoff retry = new Backoff(FIRST_RETRY, interval);
        Backoff askAgain = new Backoff(Duration.ofSeconds(1), LONGEST_WAIT_FOR_TRUST);
        Instant passDue = Instant.now();
        Instant introductionDue = passDue.plus(askAgain.next());
        boolean inStep = false;
        int groupsKnown = groupsKnown();
        while (true) {
            if (peer.trusted() && Instant.now().isAfter(introductionDue)) {
                Contact renewed = contact.introduce();
                status.trust(renewed);
                if (renewed.trusted() != contact.trusted()) {
                    return renewed;
                }
                introductionDue = Instant.now().plus(contact.trusted() ? interval : askAgain.next());
            }
            if (!Instant.now().isBefore(passDue)) {
                Tally tally = new Tally(status.totals);
                live.takeGap();
                inStep = pass(contact, live, tally);
                passDue = Instant.now().plus(inStep ? jittered(tally.paged()) : retry.next());
                if (inStep) {
                    retry.reset();
                }
            }
            // A group's creation is hidden for a moment when it is new, so the live stream never carries it.
            int groupsBefore = groupsKnown;
            groupsKnown = groupsKnown();
            if ((live.takeGap() || (contact.trusted() && groupsKnown > groupsBefore)) && inStep) {
                inStep = false;
                passDue = Instant.now().plus(retry.next());
            }
            if (status.isDisgraced()) {
                throw new IOException("the peer sent too many events that were forged or not asked for");
            }
            if (inStep) {
                status.inStepBut(live.backlog());
            }
            status.enter(State.LIVE);
            contact.connection().pause(TICK);
        }
    }

    /** Subscribes first, so that nothing falls between the pass and the stream. Says whether both went well. */
    private boolean pass(Contact contact, LiveStream live, Tally tally) throws IOException {
        status.enter(State.SYNCING);
        Instant began = Instant.now();
        Optional<String> fault = Optional.empty();
        try {
            live.subscribe();
        } catch (IOException e) {
            fault = Optional.of("no live events: " + e.getMessage());
        }
        try {
            Pass.run(contact, tally);
        } catch (IOException e) {
            fault = Optional.of(String.valueOf(e.getMessage()));
        }
        contact.connection().pause(Duration.ZERO);
        Optional<String> shortfall = fault.or(tally::shortfall);
        status.passed(tally, Duration.between(began, Instant.now()), shortfall);
        log(shortfall.orElse("in step"));
        return fault.isEmpty() && tally.get(Tally.Count.FAILED) + tally.get(Tally.Count.MISSING) == 0;
    }

    private int groupsKnown() {
        return local.control().state().permissions().groups().withheld().size();
    }

    private Duration jittered(boolean paged) {
        double factor = ThreadLocalRandom.current().nextDouble(0.75, 1.25) * (paged ? PAGING_SLOWDOWN : 1);
        return Duration.ofMillis((long) (interval.toMillis() * factor));
    }

    private void report(String fault) {
        status.failed(fault);
        log(fault);
    }

    private void log(String news) {
        if (!news.equals(lastLogged)) {
            LOG.info("Peer {}: {}", peer.id(), news);
            lastLogged = news;
        }
    }
}
