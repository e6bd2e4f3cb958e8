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
 * Carries out workflows' actions. What it publishes depends only on its cause, so a repeat after a crash is a duplicate. It has the
 * tag {@code ["workflow", name, round, cause]}, which is how loops are stopped. Safe on any thread.
 */
final class Actions {
    private static final String TAG = "workflow";
    private static final int MAX_ROUNDS = 8;
    private static final int MAX_REFERENCES = 16;

    /** NIP-78's kind for an application's own data. A tick is only ever a webhook's body. */
    private static final int TICK_KIND = 30078;

    private static final Source RELAY = new Source(Origin.RELAY, "", Set.of());

    private final Intake intake;
    private final EventStore store;
    private final Control control;
    private final Webhooks webhooks = new Webhooks();

    Actions(Intake intake, EventStore store, Control control) {
        this.intake = intake;
        this.store = store;
        this.control = control;
    }

    /** No workflow publishes in answer to a workflow, of this relay or another. An answer to a direct message would be public. */
    static boolean ignores(Workflow workflow, Event event) {
        return workflow.action() instanceof Workflow.Publish
                && (event.tag(TAG).isPresent() || Kinds.PRIVATE.contains(event.kind()));
    }

    /** The cause of a run at an interval. */
    Event tick(Workflow workflow, long seconds) {
        return relay().sign(
                        seconds, TICK_KIND, List.of(List.of("d", workflow.name()), List.of(TAG, workflow.name())), "");
    }

    /** {@code seconds} is when the cause arrived. Throws {@link Refused} while the index cannot answer. */
    CompletableFuture<Result> start(Workflow workflow, Event cause, long seconds) {
        if (workflow.action() instanceof Workflow.Webhook webhook) {
            return webhooks.post(webhook.url(), workflow.name(), cause, relay());
        }
        int round = 1 + roundAnsweredBy(cause);
        if (round > MAX_ROUNDS) {
            return passOver("workflows have answered " + MAX_ROUNDS + " times in this exchange");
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
            tags.addAll(Replies.pointingAt(cause));
            kind = Kinds.REACTION;
        }
        if (group.isPresent() && !takesMessages(group.get(), action)) {
            return passOver("this relay has no group " + Json.excerpt(group.get()));
        }
        String text = action.text().fill(cause);
        if (text.isBlank()) {
            return passOver("its text is empty for this event");
        }
        group.ifPresent(id -> tags.add(List.of("h", id)));
        tags.add(List.of(TAG, workflow.name(), Integer.toString(round), Hex.encode(Sha256.of(cause.id()), 0, 8)));
        Event event = relay().sign(seconds, kind, tags, text);
        return intake.submit(new Request.Publish(Unverified.of(event), RELAY))
                .thenApply(verdict -> result(event, verdict));
    }

    /**
     * The relay's own events are not held to the groups' rules, and a message to a group that is not there would be public. With
     * groups off, an h tag that is copied from the cause is a tag like any other.
     */
    private boolean takesMessages(String id, Workflow.Publish action) {
        Groups groups = control.state().permissions().groups();
        if (!groups.rules().enabled()) {
            return !(action instanceof Workflow.Post post && post.group().equals(id));
        }
        return groups.find(id)
                .filter(group -> !group.isOver(Instant.now().getEpochSecond()))
                .isPresent();
    }

    private static CompletableFuture<Result> passOver(String why) {
        return CompletableFuture.completedFuture(new Result(Result.Status.PASSED_OVER, why));
    }

    /** A bot that answers every reply would otherwise keep a workflow going for ever. */
    private int roundAnsweredBy(Event cause) {
        List<String> ids = Stream.of("e", "q")
                .flatMap(name -> cause.tagValues(name).stream())
                .filter(Hex::isKey)
                .toList();
        if (ids.isEmpty()) {
            return 0;
        }
        Filter own =
                Filter.ALL.withIds(ids).withAuthors(List.of(relay().pubkey())).withLimit(MAX_REFERENCES);
        try (Snapshot snapshot = store.snapshot()) {
            return snapshot.events(own, Visibility.EVERYTHING).stream()
                    .flatMap(event -> event.tags().stream())
                    .filter(tag -> tag.size() > 2 && tag.get(0).equals(TAG))
                    .mapToInt(tag -> Integer.parseInt(tag.get(2)))
                    .max()
                    .orElse(0);
        }
    }

    private static Result result(Event event, Verdict verdict) {
        if (verdict.outcome().ok()) {
            return new Result(Result.Status.DONE, "published " + event.id());
        }
        boolean mayPass = verdict.outcome() == Outcome.ERROR || verdict.outcome() == Outcome.RATE_LIMITED;
        return new Result(mayPass ? Result.Status.RETRYING : Result.Status.PASSED_OVER, verdict.message());
    }

    private SecretKey relay() {
        return control.state().identity().orElseThrow();
    }
}
