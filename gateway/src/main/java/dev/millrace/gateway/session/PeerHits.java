package dev.millrace.gateway.session;

import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.search.MergedHits;
import dev.millrace.sync.search.PeerHit;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * What a subscription keeps of a federated search.
 *
 * @param ids the peers' hits that are sent before the EOSE. A sync may store them here later, and they must not be sent
 *     again as live events.
 */
record PeerHits(Set<String> ids, Optional<String> whyPartial) {
    static final PeerHits NONE = new PeerHits(Set.of(), Optional.empty());

    private static final int ID_BYTES = 128;

    /** Throws {@link Refused} if there is no memory for the ids. */
    static PeerHits of(MergedHits merged, MemoryBudget.Reservation memory) {
        Set<String> ids = merged.hits().stream()
                .filter(PeerHit.class::isInstance)
                .map(Snapshot.Hit::id)
                .collect(Collectors.toUnmodifiableSet());
        memory.grow((long) ID_BYTES * ids.size());
        return new PeerHits(ids, merged.partialReason());
    }
}
