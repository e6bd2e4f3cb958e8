package dev.millrace.sync.transfer;

import dev.millrace.schemas.node.MemoryBudget;
import java.util.LinkedHashSet;
import java.util.Set;

/** A bounded set of the most recent ids. It keeps fewer while memory is short. One task owns it. */
final class RecentIds {
    private static final int ID_BYTES = 160;
    /** This many ids are kept without reserving memory. */
    private static final int UNRESERVED_IDS = 256;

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
        if (ids.size() > capacity || (ids.size() > UNRESERVED_IDS && !memory.tryGrow(ID_BYTES))) {
            ids.remove(ids.iterator().next());
        }
        return true;
    }

    boolean contains(String id) {
        return ids.contains(id);
    }
}
