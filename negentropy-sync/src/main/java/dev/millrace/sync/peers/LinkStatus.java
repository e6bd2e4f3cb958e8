package dev.millrace.sync.peers;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Json;
import dev.millrace.sync.transfer.Contact;
import dev.millrace.sync.transfer.Tally;
import dev.millrace.sync.transfer.Tally.Count;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What a link tells of itself. The link's thread writes it, and any thread may read it. */
final class LinkStatus {
    /** Connecting leads to syncing, which alternates with live. Any may lead to waiting or cooling, and so round. */
    enum State {
        CONNECTING,
        SYNCING,
        LIVE,
        WAITING,
        COOLING
    }

    final Tally totals = new Tally();

    private final Health health = new Health();
    private State state = State.CONNECTING;
    private String trust = "not yet proved";
    private long offencesSeen;
    private long passes;
    private @Nullable ObjectNode lastPass;
    private @Nullable ObjectNode lastError;

    /** The last moment at which nothing was known to be outstanding; null until a pass has finished. */
    private @Nullable Instant inStepAt;

    synchronized void enter(State next) {
        if (state == State.COOLING && next != State.COOLING) {
            health.cooledDown();
        }
        state = next;
    }

    synchronized void trust(Contact contact) {
        trust = contact.distrust()
                .orElse("mutual" + contact.shortfall().map(", but "::concat).orElse(""));
    }

    synchronized void inStepBut(Duration backlog) {
        inStepAt = Instant.now().minus(backlog);
    }

    synchronized void passed(Tally pass, Duration took, Optional<String> fault) {
        passes++;
        lastPass = pass.toJson()
                .put("at", Instant.now().getEpochSecond())
                .put("millis", took.toMillis())
                .put("finished", fault.isEmpty());
        fault.ifPresentOrElse(this::failed, health::succeeded);
    }

    synchronized void failed(String message) {
        health.failed();
        lastError = Json.object().put("at", Instant.now().getEpochSecond()).put("message", message);
    }

    /** Counts new offences against the peer, and says whether it has used up its credit. */
    synchronized boolean isDisgraced() {
        long offences = totals.get(Count.OFFENCES);
        health.offended(offences - offencesSeen);
        offencesSeen = offences;
        return health.score() == 0;
    }

    synchronized boolean isFailing() {
        return health.isPoor();
    }

    synchronized ObjectNode toJson() {
        ObjectNode json = Json.object()
                .put("state", state.name().toLowerCase(Locale.ROOT))
                .put("trust", trust)
                .put("health", health.score())
                .put("passes", passes)
                .put(
                        "lag_seconds",
                        inStepAt == null
                                ? null
                                : Duration.between(inStepAt, Instant.now()).toSeconds());
        json.set("last_pass", lastPass);
        json.set("last_error", lastError);
        ObjectNode counts = totals.toJson();
        json.set("totals", counts.without(List.of("had", "bytes_sent", "bytes_received")));
        return json;
    }
}
