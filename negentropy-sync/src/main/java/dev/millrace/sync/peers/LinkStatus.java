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

/** What a link tells of itself. The link's task writes it, and any thread may read it. */
final class LinkStatus {
    private static final Logger LOG = LoggerFactory.getLogger(Link.class);

    /** After so many connections in a row on which no pass ran to its end, a peer counts as down. */
    private static final int ATTEMPTS_UNTIL_DOWN = 3;

    /** A busy relay always has some events on their way. */
    private static final Duration IN_STEP_BACKLOG = Duration.ofSeconds(2);

    /** Connecting leads to syncing, which alternates with live. Any may lead to waiting or cooling, and so round. */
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
    private final Health health = new Health();
    private State state = State.CONNECTING;
    private String trust = "not yet proved";
    private long offencesSeen;
    private long passes;
    private int failedAttempts;
    private boolean lastPassFailed;
    private boolean running;
    private long leftOut;
    private Tally pass = new Tally();
    private Optional<LiveStream> live = Optional.empty();
    private @Nullable ObjectNode lastPass;
    private @Nullable ObjectNode lastError;
    private String lastLogged = "";

    /** Empty while the two are in step. */
    private Optional<String> whyBehind = Optional.of("the first pass has not finished");

    /** The last moment at which nothing was known to be outstanding; null until a pass has finished. */
    private @Nullable Instant inStepAt;

    LinkStatus(PeerContext context, Scheduler scheduler) {
        this.context = context;
        this.scheduler = scheduler;
    }

    synchronized void enter(State next) {
        if (state == State.COOLING && next != State.COOLING) {
            health.cooledDown();
        }
        state = next;
    }

    synchronized void met(Contact contact, LiveStream stream) {
        trust = contact.distrust()
                .orElse("mutual" + contact.shortfall().map(", but "::concat).orElse(""));
        if (live.isEmpty() && passes > 0) {
            whyBehind = Optional.of("it is catching up after a lost connection");
        }
        live = Optional.of(stream);
    }

    synchronized void passing(Tally tally) {
        pass = tally;
        running = true;
    }

    /** {@code complete} if it has left nothing owed. */
    synchronized void passed(Duration took, Optional<String> failure, boolean complete) {
        Optional<String> fault = failure.or(pass::shortfall);
        passes++;
        running = false;
        leftOut = Stream.of(Tally.Count.SKIPPED, Tally.Count.REFUSED_HERE, Tally.Count.REFUSED_THERE)
                .mapToLong(pass::get)
                .sum();
        failedAttempts = 0;
        lastPassFailed = failure.isPresent();
        lastPass = pass.toJson()
                .put("at", scheduler.now().getEpochSecond())
                .put("millis", took.toMillis())
                .put("finished", fault.isEmpty());
        fault.ifPresentOrElse(this::failed, health::succeeded);
        if (complete) {
            whyBehind = Optional.empty();
            inStepAt = scheduler.now();
            log(fault.orElse("in step"));
        } else {
            fallBehind(fault.orElse(pass.distance().obstacle()));
        }
        state = State.LIVE;
    }

    /** The live stream has had a gap. */
    synchronized void fellBehind() {
        if (whyBehind.isEmpty()) {
            fallBehind(live.flatMap(LiveStream::shortfall).orElse("the live stream has left events to the next pass"));
        }
    }

    synchronized void disconnected(String why, State next) {
        failed(why);
        fallBehind("not connected: " + why);
        lastPassFailed |= running;
        running = false;
        live = Optional.empty();
        failedAttempts++;
        state = next;
    }

    synchronized void failed(String message) {
        health.failed();
        lastError = Json.object().put("at", scheduler.now().getEpochSecond()).put("message", message);
        log(message);
    }

    /** Counts new offences against the peer, and says whether it has used up its credit. */
    synchronized boolean isDisgraced() {
        long offences = totals.get(Tally.Count.OFFENCES);
        health.offended(offences - offencesSeen);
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
        Tally.Distance distance = pass.distance();
        Duration lag = whyBehind.isEmpty()
                ? live.map(LiveStream::backlog).orElse(Duration.ZERO)
                : inStepAt == null ? null : Duration.between(inStepAt, scheduler.now());
        Optional<String> why = running && pass.get(Tally.Count.NEEDED) + pass.get(Tally.Count.OFFERED) > 0
                ? Optional.of("a pass is under way")
                : whyBehind.or(() -> live.filter(stream -> stream.backlog().compareTo(IN_STEP_BACKLOG) >= 0)
                        .map(any -> "new events come faster than the peer takes them"));
        ObjectNode json = Json.object()
                .put("state", state.name().toLowerCase(Locale.ROOT))
                .put("trust", trust)
                .put("health", health.score())
                .put("passes", passes)
                .put("lag_seconds", lag == null ? null : lag.toSeconds())
                .put("in_step", why.isEmpty())
                .put("lacking_here", distance.lackingHere())
                .put(
                        "lacking_there",
                        distance.lackingThere() + live.map(LiveStream::unsent).orElse(0))
                .put("why", why.or(this::remark).orElse(null));
        json.set("last_pass", lastPass);
        json.set("last_error", lastError);
        return json.set(
                "totals",
                totals.toJson()
                        .without(List.of("had", "bytes_sent", "bytes_received", "lacking_here", "lacking_there")));
    }

    /** What keeps the two from holding the same, although nothing is owed. */
    private Optional<String> remark() {
        boolean closed = context.local().control().state().permissions().audience() != Audience.ANYONE;
        if (closed && context.peer().direction().sends()) {
            return Optional.of("nothing is pushed, since strangers may not read here; a trusted peer can fetch");
        }
        return live.flatMap(LiveStream::shortfall)
                .or(() -> Optional.of("but for " + leftOut + " that one side refuses or does not list")
                        .filter(any -> leftOut > 0));
    }

    private void fallBehind(String why) {
        if (whyBehind.isEmpty()) {
            inStepAt = scheduler.now();
        }
        whyBehind = Optional.of(why);
    }

    private void log(String news) {
        if (!news.equals(lastLogged)) {
            LOG.info("Peer {}: {}", context.peer().id(), news);
            lastLogged = news;
        }
    }
}
