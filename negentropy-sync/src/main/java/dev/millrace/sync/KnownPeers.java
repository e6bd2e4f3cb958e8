package dev.millrace.sync;

import dev.millrace.schemas.api.Internal;
import java.util.List;

/**
 * The federation as one relay knows it.
 *
 * @param linked those that it keeps in step with, on whichever node
 * @param unlinked how many more are on the lists that it follows
 */
@Internal
public record KnownPeers(List<KnownPeer> linked, int unlinked) {
    public static final KnownPeers NONE = new KnownPeers(List.of(), 0);
}
