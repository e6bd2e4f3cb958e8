package dev.millrace.sync.transfer;

import dev.millrace.sync.refusals.RefusalRecord;
import dev.millrace.sync.refusals.RefusalTable;

/**
 * The ids that a dry run has counted. A dry run transfers nothing, so every filter that matches an event would count it
 * again. They are kept in a memory-mapped file; ids beyond the first eight million may be counted twice. The
 * connection's task owns it.
 */
final class CountedIds implements AutoCloseable {
    private static final int CAPACITY = 1 << 23;
    private static final RefusalRecord COUNTED = RefusalRecord.of(RefusalRecord.Type.SENT, 0);

    private final RefusalTable table;

    CountedIds(Refusals refusals) {
        table = new RefusalTable(refusals.sibling(".dry-run"), CAPACITY);
        table.clear(); // An interrupted run may have left entries.
    }

    /** False if it was there already. */
    boolean add(String id) {
        long key = RefusalTable.key(id, 0);
        boolean isNew = table.get(key).isEmpty();
        table.put(key, COUNTED, any -> true);
        return isNew;
    }

    @Override
    public void close() {
        table.clear();
    }
}
