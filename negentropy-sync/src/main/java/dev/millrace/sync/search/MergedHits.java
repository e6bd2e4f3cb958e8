package dev.millrace.sync.search;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Snapshot;
import java.util.List;
import java.util.Optional;

/**
 * The result of a search of this relay and its peers. Its stored hits are valid until their snapshot is closed.
 *
 * @param more whether there are matches beyond a limit, here or at a peer
 * @param partialReason present if something that was asked for could not be searched. It names no peer.
 */
@Internal
public record MergedHits(
        List<Snapshot.RankedHit> results, boolean more, Optional<String> partialReason, Snapshot.Remarks remarks) {

    public List<Snapshot.Hit> hits() {
        return results.stream().map(Snapshot.RankedHit::hit).toList();
    }
}
