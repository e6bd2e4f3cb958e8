package dev.millrace.validator.relay;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Snapshot;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Publishes events under the relay's own key, such as member lists and groups' descriptions. Safe on any thread. */
@Internal
public record RelayPublisher(EventStore store, Intake intake, Control control, Clock clock) {
    private static final Source RELAY = new Source(Origin.RELAY, "", Set.of());
    private static final Verdict POSTPONED = Outcome.ERROR.because("put off until later");
    private static final long TIMEOUT_SECONDS = 3;

    /**
     * Each version must be dated after the last. In a burst the date may run this far ahead; then publishing is put
     * off.
     */
    private static final long MAX_LEAD_SECONDS = 30;

    /** The relay's own stored events that match the filter. */
    public List<Event> storedEvents(Filter filter) {
        List<Event> events = new ArrayList<>();
        try (Snapshot snapshot = store.snapshot()) {
            snapshot.scan(filter.withAuthors(List.of(key().pubkey())), Visibility.EVERYTHING)
                    .forEachRemaining(hit -> events.add(hit.event()));
        }
        return events;
    }

    /** The newest of the relay's own stored events that match the filter. */
    public Optional<Event> newest(Filter filter) {
        try (Snapshot snapshot = store.snapshot()) {
            return snapshot
                    .events(filter.withAuthors(List.of(key().pubkey())).withLimit(1), Visibility.EVERYTHING)
                    .stream()
                    .findFirst();
        }
    }

    /** The id of {@link #newest}, found without reading the event. */
    public Optional<String> newestId(Filter filter) {
        try (Snapshot snapshot = store.snapshot()) {
            Iterator<Snapshot.Hit> hits =
                    snapshot.scan(filter.withAuthors(List.of(key().pubkey())), Visibility.EVERYTHING);
            return hits.hasNext() ? Optional.of(hits.next().id()) : Optional.empty();
        }
    }

    public CompletableFuture<Verdict> publish(long createdAt, int kind, List<List<String>> tags) {
        return submit(new Request.Publish(Unverified.of(key().sign(createdAt, kind, tags, "")), RELAY));
    }

    /** Publishes the next version of an event, unless its tags would be the same. */
    public CompletableFuture<Verdict> supersede(@Nullable Event old, int kind, List<List<String>> tags) {
        if (old != null && old.tags().equals(tags)) {
            return CompletableFuture.completedFuture(Verdict.DONE);
        }
        return publishAfter(old, kind, tags);
    }

    /** Publishes an event that is dated after an earlier one, if there is one. */
    public CompletableFuture<Verdict> publishAfter(@Nullable Event old, int kind, List<List<String>> tags) {
        long now = clock.millis() / 1000;
        long date = old == null ? now : Math.max(now, old.createdAt() + 1);
        long lead = Math.min(MAX_LEAD_SECONDS, control.state().rules().maxFutureSeconds());
        return date > now + lead ? CompletableFuture.completedFuture(POSTPONED) : publish(date, kind, tags);
    }

    public CompletableFuture<Verdict> erase(Event own) {
        return submit(new Request.Erase(own.id(), own.pubkey(), Cause.DELETED));
    }

    private CompletableFuture<Verdict> submit(Request request) {
        return intake.submit(request).completeOnTimeout(POSTPONED, TIMEOUT_SECONDS, TimeUnit.SECONDS);
    }

    private SecretKey key() {
        return control.state().identity().orElseThrow();
    }
}
