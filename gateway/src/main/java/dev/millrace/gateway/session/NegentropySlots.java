package dev.millrace.gateway.session;

import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.util.HashMap;
import java.util.Map;

/**
 * Bounds how many reconciliations are open, since each keeps old index files on the disk. An address may have half of
 * the clients' slots. Peers have a separate pool, which clients cannot use up. Half of it is reserved for each peer's
 * first two sessions, so that busy peers cannot starve the others. Safe on any thread.
 */
final class NegentropySlots {
    static final NegentropySlots FOR_CLIENTS = new NegentropySlots(64, 0);
    static final NegentropySlots FOR_PEERS = forPeers();

    private static final int MAX_PER_OWNER = 32;
    private static final int RESERVED_PER_OWNER = 2;

    private final int sharedSlots;
    private final int reservedSlots;
    private final Map<Object, Integer> byOwner = new HashMap<>();
    private int inUse;

    private NegentropySlots(int sharedSlots, int reservedSlots) {
        this.sharedSlots = sharedSlots;
        this.reservedSlots = reservedSlots;
    }

    static NegentropySlots forPeers() {
        return new NegentropySlots(256, 256);
    }

    /** Throws {@link Refused} if no slot is free for this owner. */
    synchronized void take(Object owner) {
        int ownerCount = byOwner.getOrDefault(owner, 0);
        if (ownerCount == MAX_PER_OWNER
                || inUse >= sharedSlots + (ownerCount < RESERVED_PER_OWNER ? reservedSlots : 0)) {
            throw new Refused(Outcome.RATE_LIMITED, "the relay has too many reconciliations open; try again soon");
        }
        byOwner.put(owner, ownerCount + 1);
        inUse++;
    }

    synchronized void release(Object owner) {
        byOwner.computeIfPresent(owner, (same, ownerCount) -> ownerCount == 1 ? null : ownerCount - 1);
        inUse--;
    }
}
