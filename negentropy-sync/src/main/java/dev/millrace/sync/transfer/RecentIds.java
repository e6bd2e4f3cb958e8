package dev.millrace.sync.transfer;

import dev.millrace.schemas.node.MemoryBudget;
import java.util.LinkedHashSet;
import java.util.Set;

/** The last so many ids, or fewer while memory is short. One task owns it. */
final class RecentIds {
    private static final int ID_BYTES = 160;
    /** So many it keeps in any case. */
    private static final int FEW_IDS = 256;

    private final Set<String> ids = new LinkedHashSet<>();
    private final int capacity;

    private final MemoryBudget.Reservation memory;

    /** The caller closes the reservation. */
    RecentIds(int capacity, MemoryBudget.Reservation memory) {
        this.memory = memory;
        this.capacity = capacity;
    }

    /** False if it was there already. */
    boolean add(String id) {
        if (!ids.add(id)) {
            return false;
        }
        if (ids.size() > capacity || (ids.size() > FEW_IDS && !memory.tryGrow(ID_BYTES))) {
            ids.remove(ids.iterator().next());
        }
        return true;
    }

    boolean contains(String id) {
        return ids.contains(id);
    }
}
