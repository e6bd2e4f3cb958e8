package dev.millrace.gateway;

import dev.millrace.gateway.limit.Throttle;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.search.Inquiry;
import java.util.List;
import java.util.Set;

/** Lets a client's search go to the peers. WebSocket and HTTP both ask here. Safe on any thread. */
@Internal
public record PeerInquiries(Services services) {
    /** Each hit is matched against each of them. */
    private static final int MAX_FILTERS = 5;

    /** Whether filters, each with a limit, call for {@link #start}. */
    public boolean areAskedBy(List<Filter> filters) {
        return services.peerSearch().isPresent() && filters.stream().anyMatch(Inquiry::isAskedBy);
    }

    /** For a worker. Throws {@link Refused}, before any peer is troubled, if this relay would not answer itself. */
    public Inquiry start(List<Filter> filters, Set<String> keys, Throttle.Caller caller) {
        services.access().checkRead(keys); // Even for filters that ask only for replies, as anyone's may.
        if (filters.stream().filter(Inquiry::isAskedBy).count() > MAX_FILTERS) {
            throw Refused.invalid("at most " + MAX_FILTERS + " filters of a request may have scope:peers");
        }
        try (Snapshot snapshot = services.store().snapshot()) {
            snapshot.query(filters.stream().map(filter -> filter.withLimit(0)).toList(), Visibility.NOTHING);
        }
        return services.peerSearch()
                .orElseThrow()
                .ask(
                        filters,
                        caller.memory(),
                        () -> caller.searchPeers(services.access().source(caller.address(), keys)));
    }
}
