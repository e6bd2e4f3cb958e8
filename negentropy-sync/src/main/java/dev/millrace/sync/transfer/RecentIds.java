package dev.millrace.sync.transfer;

import java.util.LinkedHashSet;
import java.util.Set;

/** The last so many ids. Safe on any thread. */
final class RecentIds {
    private final Set<String> ids = new LinkedHashSet<>();
    private final int capacity;

    RecentIds(int capacity) {
        this.capacity = capacity;
    }

    /** False if it was there already. */
    synchronized boolean add(String id) {
        if (!ids.add(id)) {
            return false;
        }
        if (ids.size() > capacity) {
            ids.remove(ids.iterator().next());
        }
        return true;
    }

    synchronized boolean contains(String id) {
        return ids.contains(id);
    }
}
