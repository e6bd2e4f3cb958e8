package dev.millrace.gateway.session;

import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.util.HashMap;
import java.util.Map;

/**
 * Bounds how many reconciliations are open, since each keeps old index files on the disk. An address may have half of
 * the clients' slots. Peers have slots of their own, which strangers cannot use up, and half of those are only for a
 * peer's first two, so that busy peers leave room for all the others. Safe on any thread.
 */
final class ReconciliationSlots {
    static final ReconciliationSlots FOR_CLIENTS = new ReconciliationSlots(64, 0);
    static final ReconciliationSlots FOR_PEERS = forPeers();

    private static final int MAX_FOR_AN_OWNER = 32;
    private static final int FIRST_FEW = 2;

    private final int common;
    private final int reserved;
    private final Map<Object, Integer> byOwner = new HashMap<>();
    private int taken;

    private ReconciliationSlots(int common, int reserved) {
        this.common = common;
        this.reserved = reserved;
    }

    static ReconciliationSlots forPeers() {
        return new ReconciliationSlots(256, 256);
    }

    /** Throws {@link Refused} if there is none. */
    synchronized void take(Object owner) {
        int own = byOwner.getOrDefault(owner, 0);
        if (own == MAX_FOR_AN_OWNER || taken >= common + (own < FIRST_FEW ? reserved : 0)) {
            throw new Refused(Outcome.RATE_LIMITED, "the relay has too many reconciliations open; try again soon");
        }
        byOwner.put(owner, own + 1);
        taken++;
    }

    synchronized void release(Object owner) {
        byOwner.computeIfPresent(owner, (same, own) -> own == 1 ? null : own - 1);
        taken--;
    }
}
