package dev.millrace.sync.search;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.Place;
import dev.millrace.schemas.node.Snapshot;

/** An event from a peer that has passed every check. It is not stored here. */
@Internal
public record PeerHit(String id, long createdAt, byte[] json) implements Snapshot.Hit {
    @Override
    public Place place() {
        throw new UnsupportedOperationException("a peer's hit has no place in the log");
    }
}
