package dev.millrace.sync;

import dev.millrace.schemas.api.Internal;
import java.util.List;

/**
 * The peers that this relay knows of.
 *
 * @param linked the peers that it syncs with, on any node
 * @param unlinked the number of other relays on the lists that it follows
 */
@Internal
public record KnownPeers(List<KnownPeer> linked, int unlinked) {
    public static final KnownPeers NONE = new KnownPeers(List.of(), 0);
}
