package dev.millrace.gateway.api;

import dev.millrace.gateway.Access;
import dev.millrace.gateway.Assertions;
import dev.millrace.gateway.Services;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Reputation;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.search.Inquiry;
import dev.millrace.sync.search.Merged;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;

/** The store at one moment as one caller may read it, under the limits and rules of a REQ. One worker at a time. */
public final class View implements AutoCloseable {
    private final Access access;
    private final Control control;
    private final Set<String> keys;
    private final boolean isOperator;
    private final Visibility visibility;
    private final Snapshot snapshot;
    private final MemoryBudget.Account memory;
    private long bytesLookedUp;

    public View(Services services, Call call) {
        this(services, call, call.keys(), false);
    }

    /** {@code isOperator} reads as an admin who has no key. */
    @Internal
    public View(Services services, Call call, Set<String> keys, boolean isOperator) {
        access = services.access();
        control = services.control();
        this.keys = keys;
        this.isOperator = isOperator;
        visibility = isOperator ? access.operatorVisibility() : access.visibility(keys);
        memory = call.caller().memory();
        snapshot = services.store().snapshot();
        snapshot.chargeTo(memory);
    }

    /** For an answer that goes on reading after it is returned, and closes the view itself. */
    static Reply streaming(Services services, Call call, Function<View, Reply> answer) {
        View view = new View(services, call);
        try {
            return answer.apply(view);
        } catch (RuntimeException e) {
            view.close();
            throw e;
        }
    }

    public Snapshot.Page query(List<Filter> filters) {
        return Assertions.page(
                snapshot, admit(filters).stream().map(Snapshot.Query::of).toList(), visibility, control);
    }

    public Snapshot.SearchPage search(Filter filter, String cursor) {
        return snapshot.search(admit(List.of(filter)).get(0), visibility, cursor);
    }

    /** As {@link #search}, but no event is read until it is asked for. */
    @Internal
    public Snapshot.RankedPage rank(Filter filter, String cursor) {
        return snapshot.rank(admit(List.of(filter)).get(0), visibility, cursor);
    }

    /** See {@link Snapshot#respell}. */
    @Internal
    public Optional<String> respell(Filter filter) {
        return snapshot.respell(admit(List.of(filter)).get(0), visibility);
    }

    /** See {@link Snapshot#countUpTo}. */
    @Internal
    public long countUpTo(long most, Filter filter) {
        return snapshot.countUpTo(most, admit(List.of(filter)).get(0), visibility);
    }

    /** See {@link Snapshot#reputation}. */
    @Internal
    public Optional<Reputation> reputation() {
        if (!isOperator) {
            access.checkRead(keys);
        }
        return snapshot.reputation(visibility);
    }

    @Internal
    public MemoryBudget.Account memory() {
        return memory;
    }

    /** As {@link #rank}, with the hits of an inquiry that is ready. */
    Merged merge(Inquiry inquiry, Filter filter) {
        return inquiry.merge(
                snapshot, List.of(Snapshot.Query.of(admit(List.of(filter)).get(0))), visibility);
    }

    /** Lets go of all but these hits, while a client takes them. Returns what closes the view. */
    Runnable keepOnly(List<Snapshot.Hit> hits) {
        snapshot.keepOnly(hits);
        return this::close;
    }

    Optional<Snapshot.Hit> hit(String id) {
        return query(List.of(Filter.ALL.withIds(List.of(id)))).hits().stream().findFirst();
    }

    public Optional<Event> event(String id) {
        return first(Filter.ALL.withIds(List.of(id)), event -> true);
    }

    public Optional<Event> event(Address address) {
        return first(Filter.versionsAt(address), event -> event.address().equals(Optional.of(address)));
    }

    /** What looking up single events has read so far, for callers that follow references within a budget. */
    public long bytesLookedUp() {
        return bytesLookedUp;
    }

    @Override
    public void close() {
        snapshot.close();
    }

    private List<Filter> admit(List<Filter> filters) {
        return isOperator ? access.limited(filters) : access.admit(filters, keys);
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
