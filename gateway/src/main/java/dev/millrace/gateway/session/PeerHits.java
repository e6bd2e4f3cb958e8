package dev.millrace.gateway.session;

import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.search.Merged;
import dev.millrace.sync.search.PeerHit;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * What a subscription remembers of a search of the peers.
 *
 * @param ids the peers' hits among its stored events. A sync may bring them here later, and they must not come again live.
 */
record PeerHits(Set<String> ids, Optional<String> whyPartial) {
    static final PeerHits NONE = new PeerHits(Set.of(), Optional.empty());

    private static final int ID_BYTES = 128;

    /** Throws {@link Refused} if there is no room. */
    static PeerHits of(Merged merged, MemoryBudget.Reservation memory) {
        Set<String> ids = merged.hits().stream()
                .filter(PeerHit.class::isInstance)
                .map(Snapshot.Hit::id)
                .collect(Collectors.toUnmodifiableSet());
        memory.grow((long) ID_BYTES * ids.size());
        return new PeerHits(ids, merged.whyPartial());
    }
}
