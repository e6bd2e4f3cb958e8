package dev.millrace.sync.peers;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.event.Json;
import dev.millrace.sync.client.Scheduler;
import dev.millrace.sync.transfer.Contact;
import dev.millrace.sync.transfer.LiveStream;
import dev.millrace.sync.transfer.PeerContext;
import dev.millrace.sync.transfer.Tally;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A link's reported status. The link's task writes it, and any thread may read it. */
final class LinkStatus {
    private static final Logger LOG = LoggerFactory.getLogger(Link.class);

    /** After this many consecutive connections with no finished pass, a peer counts as down. */
    private static final int ATTEMPTS_UNTIL_DOWN = 3;

    /** A live backlog shorter than this counts as in sync, since a busy relay always has events in flight. */
    private static final Duration MAX_IN_SYNC_BACKLOG = Duration.ofSeconds(2);

    /**
     * CONNECTING leads to SYNCING, which alternates with LIVE. A failure in any of them leads to WAITING or COOLING,
     * and then back to CONNECTING.
     */
    enum State {
        CONNECTING,
        SYNCING,
        LIVE,
        WAITING,
        COOLING
    }

    final Tally totals = new Tally();

    private final PeerContext context;
    private final Scheduler scheduler;
    private final PeerHealth health = new PeerHealth();
    private State state = State.CONNECTING;
    private String trust = "not yet proved";
    private long offencesSeen;
    private long passes;
    private int failedAttempts;
    private boolean lastPassFailed;
    private boolean passRunning;
    private long excludedEvents;
    private Tally pass = new Tally();
    private Optional<LiveStream> live = Optional.empty();
    private @Nullable ObjectNode lastPass;
    private @Nullable ObjectNode lastError;
    private String lastLogged = "";

    /** Empty while the two relays are in sync. */
    private Optional<String> behindReason = Optional.of("the first pass has not finished");

    /** The last moment at which nothing was known to be outstanding; null until a pass has finished. */
    private @Nullable Instant lastInSyncAt;

    LinkStatus(PeerContext context, Scheduler scheduler) {
        this.context = context;
        this.scheduler = scheduler;
    }

    synchronized void enter(State next) {
        if (state == State.COOLING && next != State.COOLING) {
            health.endCoolDown();
        }
        state = next;
    }

    synchronized void onHandshake(Contact contact, LiveStream stream) {
        trust = contact.distrust()
                .orElse("mutual" + contact.shortfall().map(", but "::concat).orElse(""));
        if (live.isEmpty() && passes > 0) {
            behindReason = Optional.of("it is catching up after a lost connection");
        }
        live = Optional.of(stream);
    }

    synchronized void onPassStarted(Tally tally) {
        pass = tally;
        passRunning = true;
    }

    /** {@code complete} if the pass left nothing outstanding. */
    synchronized void onPassFinished(Duration elapsed, Optional<String> failure, boolean complete) {
        Optional<String> fault = failure.or(pass::shortfall);
        passes++;
        passRunning = false;
        excludedEvents = Stream.of(Tally.Count.SKIPPED, Tally.Count.REFUSED_HERE, Tally.Count.REFUSED_THERE)
                .mapToLong(pass::get)
                .sum();
        failedAttempts = 0;
        lastPassFailed = failure.isPresent();
        lastPass = pass.toJson()
                .put("at", scheduler.now().getEpochSecond())
                .put("millis", elapsed.toMillis())
                .put("finished", fault.isEmpty());
        fault.ifPresentOrElse(this::recordFailure, health::recordSuccess);
        if (complete) {
            behindReason = Optional.empty();
            lastInSyncAt = scheduler.now();
            log(fault.orElse("in step"));
        } else {
            markBehind(fault.orElse(pass.backlog().postponeReason()));
        }
        state = State.LIVE;
    }

    /** The live stream has had a gap. */
    synchronized void onLiveGap() {
        if (behindReason.isEmpty()) {
            markBehind(live.flatMap(LiveStream::degradedReason)
                    .orElse("the live stream has left events to the next pass"));
        }
    }

    synchronized void onDisconnected(String reason, State next) {
        recordFailure(reason);
        markBehind("not connected: " + reason);
        lastPassFailed |= passRunning;
        passRunning = false;
        live = Optional.empty();
        failedAttempts++;
        state = next;
    }

    synchronized void recordFailure(String message) {
        health.recordFailure();
        lastError = Json.object().put("at", scheduler.now().getEpochSecond()).put("message", message);
        log(message);
    }

    /** Deducts new offences from the peer's health score, and returns whether it has reached 0. */
    synchronized boolean needsCoolDown() {
        long offences = totals.get(Tally.Count.OFFENCES);
        health.recordOffences(offences - offencesSeen);
        offencesSeen = offences;
        return health.score() == 0;
    }

    synchronized boolean isFailing() {
        return health.isPoor();
    }

    synchronized boolean isDown() {
        return failedAttempts >= ATTEMPTS_UNTIL_DOWN || state == State.COOLING;
    }

    synchronized boolean hasLastPassFailed() {
        return lastPassFailed;
    }

    synchronized ObjectNode toJson() {
        Tally.Backlog outstanding = pass.backlog();
        Duration lag = behindReason.isEmpty()
                ? live.map(LiveStream::backlog).orElse(Duration.ZERO)
                : lastInSyncAt == null ? null : Duration.between(lastInSyncAt, scheduler.now());
        Optional<String> reason = passRunning && pass.get(Tally.Count.NEEDED) + pass.get(Tally.Count.OFFERED) > 0
                ? Optional.of("a pass is under way")
                : behindReason.or(() -> live.filter(stream -> stream.backlog().compareTo(MAX_IN_SYNC_BACKLOG) >= 0)
                        .map(any -> "new events come faster than the peer takes them"));
        ObjectNode json = Json.object()
                .put("state", state.name().toLowerCase(Locale.ROOT))
                .put("trust", trust)
                .put("health", health.score())
                .put("passes", passes)
                .put("lag_seconds", lag == null ? null : lag.toSeconds())
                .put("in_step", reason.isEmpty())
                .put("lacking_here", outstanding.lackingHere())
                .put(
                        "lacking_there",
                        outstanding.lackingThere()
                                + live.map(LiveStream::pendingUploads).orElse(0))
                .put("why", reason.or(this::differenceReason).orElse(null));
        json.set("last_pass", lastPass);
        json.set("last_error", lastError);
        return json.set(
                "totals",
                totals.toJson()
                        .without(List.of("had", "bytes_sent", "bytes_received", "lacking_here", "lacking_there")));
    }

    /** Why the two relays still store different events, although nothing is outstanding. */
    private Optional<String> differenceReason() {
        boolean closed = context.local().control().state().permissions().audience() != Audience.ANYONE;
        if (closed && context.peer().direction().sends()) {
            return Optional.of("nothing is pushed, since strangers may not read here; a trusted peer can fetch");
        }
        return live.flatMap(LiveStream::degradedReason)
                .or(() -> Optional.of("but for " + excludedEvents + " that one side refuses or does not list")
                        .filter(any -> excludedEvents > 0));
    }

    private void markBehind(String reason) {
        if (behindReason.isEmpty()) {
            lastInSyncAt = scheduler.now();
        }
        behindReason = Optional.of(reason);
    }

    private void log(String message) {
        if (!message.equals(lastLogged)) {
            LOG.info("Peer {}: {}", context.peer().id(), message);
            lastLogged = message;
        }
    }
}
