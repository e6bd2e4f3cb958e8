package dev.millrace.ops.workflows;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Replies;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.groups.Groups;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Snapshot;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/**
 * Runs workflows' actions. A published event depends only on its cause, so a repeat after a crash is a duplicate. The
 * event has the tag {@code ["workflow", name, round, cause]}, which is how loops are stopped. Safe on any thread.
 */
final class Actions {
    private static final String WORKFLOW_TAG = "workflow";
    private static final int MAX_ROUNDS = 8;
    private static final int MAX_REFERENCES = 16;

    /** NIP-78's kind for an application's own data. A tick is only ever a webhook's body. */
    private static final int TICK_KIND = 30078;

    private static final Source RELAY_SOURCE = new Source(Origin.RELAY, "", Set.of());

    private final Intake intake;
    private final EventStore store;
    private final Control control;
    private final Webhooks webhooks = new Webhooks();

    Actions(Intake intake, EventStore store, Control control) {
        this.intake = intake;
        this.store = store;
        this.control = control;
    }

    /**
     * No workflow publishes in response to a workflow of any relay, or to a direct message, since the response would be
     * public.
     */
    static boolean ignores(Workflow workflow, Event event) {
        return workflow.action() instanceof Workflow.Publish
                && (event.tag(WORKFLOW_TAG).isPresent() || Kinds.PRIVATE.contains(event.kind()));
    }

    /** A synthetic event that is the cause of a run at an interval. */
    Event tick(Workflow workflow, long seconds) {
        return relayKey()
                .sign(
                        seconds,
                        TICK_KIND,
                        List.of(List.of("d", workflow.name()), List.of(WORKFLOW_TAG, workflow.name())),
                        "");
    }

    /** {@code seconds} is when the cause arrived. Throws {@link Refused} while the index cannot answer. */
    CompletableFuture<ActionResult> start(Workflow workflow, Event cause, long seconds) {
        if (workflow.action() instanceof Workflow.Webhook webhook) {
            return webhooks.post(webhook.url(), workflow.name(), cause, relayKey());
        }
        int round = 1 + highestReferencedRound(cause);
        if (round > MAX_ROUNDS) {
            return skip("workflows have answered " + MAX_ROUNDS + " times in this exchange");
        }
        Workflow.Publish action = (Workflow.Publish) workflow.action();
        Optional<String> group = cause.tag("h");
        List<List<String>> tags = new ArrayList<>();
        int kind;
        if (action instanceof Workflow.Post post) {
            group = post.group().isEmpty() ? group : Optional.of(post.group());
            kind = group.isPresent() ? Replies.CHAT : Kinds.NOTE;
        } else if (action instanceof Workflow.Reply) {
            tags.addAll(Replies.tagsOfReplyTo(cause));
            kind = Replies.kindOfReplyTo(cause);
        } else {
            tags.addAll(Replies.targetTags(cause));
            kind = Kinds.REACTION;
        }
        if (group.isPresent() && !acceptsMessages(group.get(), action)) {
            return skip("this relay has no group " + Json.excerpt(group.get()));
        }
        String text = action.text().fill(cause);
        if (text.isBlank()) {
            return skip("its text is empty for this event");
        }
        group.ifPresent(id -> tags.add(List.of("h", id)));
        tags.add(List.of(
                WORKFLOW_TAG, workflow.name(), Integer.toString(round), Hex.encode(Sha256.of(cause.id()), 0, 8)));
        Event event = relayKey().sign(seconds, kind, tags, text);
        return intake.submit(new Request.Publish(Unverified.of(event), RELAY_SOURCE))
                .thenApply(verdict -> result(event, verdict));
    }

    /**
     * The validator does not apply group rules to the relay's own events, so a message to a missing group would be
     * public. With groups disabled, an h tag that is copied from the cause is an ordinary tag.
     */
    private boolean acceptsMessages(String id, Workflow.Publish action) {
        Groups groups = control.state().permissions().groups();
        if (!groups.rules().enabled()) {
            return !(action instanceof Workflow.Post post && post.group().equals(id));
        }
        return groups.find(id)
                .filter(group -> !group.isOver(Instant.now().getEpochSecond()))
                .isPresent();
    }

    private static CompletableFuture<ActionResult> skip(String reason) {
        return CompletableFuture.completedFuture(new ActionResult(ActionResult.Status.PASSED_OVER, reason));
    }

    /** A bot that answers every reply would otherwise keep a workflow going for ever. */
    private int highestReferencedRound(Event cause) {
        List<String> ids = Stream.of("e", "q")
                .flatMap(name -> cause.tagValues(name).stream())
                .filter(Hex::isKey)
                .toList();
        if (ids.isEmpty()) {
            return 0;
        }
        Filter relayEvents = Filter.ALL
                .withIds(ids)
                .withAuthors(List.of(relayKey().pubkey()))
                .withLimit(MAX_REFERENCES);
        try (Snapshot snapshot = store.snapshot()) {
            return snapshot.events(relayEvents, Visibility.EVERYTHING).stream()
                    .flatMap(event -> event.tags().stream())
                    .filter(tag -> tag.size() > 2 && tag.get(0).equals(WORKFLOW_TAG))
                    .mapToInt(tag -> Integer.parseInt(tag.get(2)))
                    .max()
                    .orElse(0);
        }
    }

    private static ActionResult result(Event event, Verdict verdict) {
        if (verdict.outcome().ok()) {
            return new ActionResult(ActionResult.Status.DONE, "published " + event.id());
        }
        boolean isRetriable = verdict.outcome() == Outcome.ERROR || verdict.outcome() == Outcome.RATE_LIMITED;
        return new ActionResult(
                isRetriable ? ActionResult.Status.RETRYING : ActionResult.Status.PASSED_OVER, verdict.message());
    }

    private SecretKey relayKey() {
        return control.state().identity().orElseThrow();
    }
}
