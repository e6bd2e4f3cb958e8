package dev.millrace.gateway;

import dev.millrace.gateway.limit.Throttle;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.search.FederatedSearch;
import java.util.List;
import java.util.Set;

/** Starts a client's federated search ({@code scope:peers}). Used by both WebSocket and HTTP. Safe on any thread. */
@Internal
public record PeerSearchRequests(Services services) {
    /** Bounded, since every hit is matched against every filter. */
    private static final int MAX_FILTERS = 5;

    /** Whether these filters, each with a limit, need {@link #start}. */
    public boolean isRequestedBy(List<Filter> filters) {
        return services.peerSearch().isPresent() && filters.stream().anyMatch(FederatedSearch::isRequestedBy);
    }

    /** Runs on a worker. Throws {@link Refused}, before asking any peer, if this relay would refuse the search. */
    public FederatedSearch start(List<Filter> filters, Set<String> keys, Throttle.Caller caller) {
        services.access().checkRead(keys); // Even for filters that ask only for replies, which anyone may run locally.
        if (filters.stream().filter(FederatedSearch::isRequestedBy).count() > MAX_FILTERS) {
            throw Refused.invalid("at most " + MAX_FILTERS + " filters of a request may have scope:peers");
        }
        try (Snapshot snapshot = services.store().snapshot()) {
            snapshot.query(filters.stream().map(filter -> filter.withLimit(0)).toList(), Visibility.NOTHING);
        }
        return services.peerSearch()
                .orElseThrow()
                .start(
                        filters,
                        caller.memory(),
                        () -> caller.countPeerSearch(services.access().source(caller.address(), keys)));
    }
}
