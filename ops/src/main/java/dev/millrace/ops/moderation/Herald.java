package dev.millrace.ops.moderation;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Intake;
import dev.millrace.validator.relay.RelayPublisher;
import java.time.Clock;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Relay-key publisher: publishes events that are signed with the relay's own key.
 *
 * @deprecated Millrace no longer uses it. Submit such events to {@code Node.intake()}, with the origin {@code RELAY}.
 */
@Deprecated
public record Herald(EventStore store, Intake intake, Control control, Clock clock) {
    /** The stored events that match the filter and are signed by the relay. */
    public List<Event> held(Filter filter) {
        return publisher().storedEvents(filter);
    }

    public CompletableFuture<Verdict> publish(long createdAt, int kind, List<List<String>> tags) {
        return publisher().publish(createdAt, kind, tags);
    }

    /** Publishes the next version of an event, unless it would be unchanged. */
    public CompletableFuture<Verdict> supersede(@Nullable Event old, int kind, List<List<String>> tags) {
        return publisher().supersede(old, kind, tags);
    }

    private RelayPublisher publisher() {
        return new RelayPublisher(store, intake, control, clock);
    }
}
