package dev.millrace.gateway.api;

import dev.millrace.gateway.Access;
import dev.millrace.gateway.Services;
import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.Snapshot;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;

/** The store at one moment as one caller may read it, under the limits and rules of a REQ. One worker at a time. */
public final class View implements AutoCloseable {
    private final Access access;
    private final Set<String> keys;
    private final Visibility visibility;
    private final Snapshot snapshot;
    private long bytesLookedUp;

    public View(Services services, Call call) {
        access = services.access();
        keys = call.keys();
        visibility = access.visibility(keys);
        snapshot = services.store().snapshot();
    }

    public Snapshot.Page query(List<Filter> filters) {
        return snapshot.query(access.admit(filters, keys), visibility);
    }

    public Snapshot.SearchPage search(Filter filter, String cursor) {
        return snapshot.search(access.admit(List.of(filter), keys).get(0), visibility, cursor);
    }

    public Optional<Event> event(String id) {
        return first(Filter.ALL.withIds(List.of(id)), event -> true);
    }

    public Optional<Event> event(Address address) {
        Filter versions = Filter.ALL.withKinds(List.of(address.kind())).withAuthors(List.of(address.pubkey()));
        Predicate<Event> isThere = event -> event.address().equals(Optional.of(address));
        // An event with no d tag lives at the empty identifier, where no tag filter finds it.
        return first(
                address.identifier().isEmpty() ? versions : versions.withTag("d", List.of(address.identifier())),
                isThere);
    }

    /** What looking up single events has read so far, for callers that follow references within a budget. */
    public long bytesLookedUp() {
        return bytesLookedUp;
    }

    @Override
    public void close() {
        snapshot.close();
    }

    private Optional<Event> first(Filter filter, Predicate<Event> wanted) {
        for (Snapshot.Hit hit : query(List.of(filter)).hits()) {
            byte[] json = hit.json();
            bytesLookedUp += json.length;
            Event event = EventJson.parse(json);
            if (wanted.test(event)) {
                return Optional.of(event);
            }
        }
        return Optional.empty();
    }
}
