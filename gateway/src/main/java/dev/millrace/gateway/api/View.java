package dev.millrace.gateway.api;

import dev.millrace.gateway.Access;
import dev.millrace.gateway.Services;
import dev.millrace.gateway.TrustedAssertions;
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
import dev.millrace.sync.search.FederatedSearch;
import dev.millrace.sync.search.MergedHits;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;

/**
 * An HTTP request's read access to the store: one snapshot, with the caller's visibility and the limits and rules of a
 * REQ. One worker at a time owns it.
 */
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

    /** With {@code isOperator} it reads as an admin who has no key. */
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

    /** For a reply whose body keeps reading after it is returned, and closes the view itself. */
    static Reply streaming(Services services, Call call, Function<View, Reply> handler) {
        View view = new View(services, call);
        try {
            return handler.apply(view);
        } catch (RuntimeException e) {
            view.close();
            throw e;
        }
    }

    public Snapshot.Page query(List<Filter> filters) {
        return TrustedAssertions.page(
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

    /** See {@link Snapshot#suggestSpelling}. */
    @Internal
    public Optional<String> respell(Filter filter) {
        return snapshot.suggestSpelling(admit(List.of(filter)).get(0), visibility);
    }

    /** See {@link Snapshot#countUpTo}. */
    @Internal
    public long countUpTo(long maxCount, Filter filter) {
        return snapshot.countUpTo(maxCount, admit(List.of(filter)).get(0), visibility);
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

    /** As {@link #rank}, merged with the hits of a federated search that is ready. */
    MergedHits merge(FederatedSearch federatedSearch, Filter filter) {
        return federatedSearch.merge(
                snapshot, List.of(Snapshot.Query.of(admit(List.of(filter)).get(0))), visibility);
    }

    /** Releases all but these hits, while the client reads them. Returns a callback that closes the view. */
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

    /** The bytes read so far by lookups of single events, for callers that follow references within a budget. */
    public long bytesLookedUp() {
        return bytesLookedUp;
    }

    @Override
    public void close() {
        snapshot.close();
    }

    private List<Filter> admit(List<Filter> filters) {
        return isOperator ? access.applyLimits(filters) : access.admit(filters, keys);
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
