package dev.millrace.sync.transfer;

import dev.millrace.sync.refusals.Note;
import dev.millrace.sync.refusals.NoteTable;

/**
 * The differences that a dry run has counted. It moves nothing, so each filter that an event matches finds it again. They lie
 * in a mapped file, and those beyond the first eight million may be counted twice. The connection's task owns it.
 */
final class CountedIds implements AutoCloseable {
    private static final int CAPACITY = 1 << 23;
    private static final Note COUNTED = Note.of(Note.Type.SENT, 0);

    private final NoteTable table;

    CountedIds(Refusals beside) {
        table = new NoteTable(beside.sibling(".dry-run"), CAPACITY);
        table.clear(); // Of a run that was cut short.
    }

    /** False if it was there already. */
    boolean add(String id) {
        long key = NoteTable.key(id, 0);
        boolean isNew = table.get(key).isEmpty();
        table.put(key, COUNTED, any -> true);
        return isNew;
    }

    @Override
    public void close() {
        table.clear();
    }
}
