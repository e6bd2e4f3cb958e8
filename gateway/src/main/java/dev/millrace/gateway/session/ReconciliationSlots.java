package dev.millrace.gateway.session;

import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * Bounds how many reconciliations are open, since each keeps old index files on the disk. Peers have slots of their
 * own, which strangers cannot use up, and an address may have half of the others. Safe on any thread.
 */
final class ReconciliationSlots {
    static final ReconciliationSlots FOR_CLIENTS = new ReconciliationSlots();
    static final ReconciliationSlots FOR_PEERS = new ReconciliationSlots();

    private static final int SLOTS = 64;

    private final List<Object> owners = new ArrayList<>();

    /** Throws {@link Refused} if there is none. */
    synchronized void take(Object owner) {
        if (owners.size() == SLOTS || Collections.frequency(owners, owner) == SLOTS / 2) {
            throw new Refused(Outcome.RATE_LIMITED, "the relay has too many reconciliations open; try again soon");
        }
        owners.add(owner);
    }

    synchronized void release(Object owner) {
        owners.remove(owner);
    }
}
