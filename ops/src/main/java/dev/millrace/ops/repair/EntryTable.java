package dev.millrace.ops.repair;

import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.validator.ledger.ScratchTable;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.Consumer;

/** For each key of the events topic, the entry that wins so far. It is on disk. One thread owns it. */
final class EntryTable implements AutoCloseable {
    private static final long NOT_IN_LOG = -1;

    /**
     * One key's entry. An entry that is in the log is kept without its event's JSON, unless that is a deletion request.
     *
     * @param recordId see {@link LogSource.StoredRecord#place}
     * @param sequence 0 if it is not known
     */
    record Row(LogKey key, long recordId, long writtenMillis, long sequence, Entry.Body body) {
        boolean isInLog() {
            return recordId != NOT_IN_LOG;
        }
    }

    private final ScratchTable table;
    private boolean changed;

    EntryTable(Path folder) {
        table = new ScratchTable(folder);
    }

    /** Whether any entry came from a source other than the log's intact records. */
    boolean isChanged() {
        return changed;
    }

    Optional<Row> get(LogKey key) {
        return table.get(key.bytes()).map(bytes -> decode(key.bytes(), bytes));
    }

    void forEach(Consumer<Row> action) {
        table.forEach((key, bytes) -> action.accept(decode(key, bytes)));
    }

    /** The log's latest entry under a key replaces its earlier ones. */
    void putFromLog(LogSource.StoredRecord record, Entry entry) {
        Entry.Body body = entry.body();
        if (body instanceof Entry.Accepted event && !Kinds.isDeletion(event.kind())) {
            body = new Entry.Accepted(event.id(), event.kind(), event.createdAt(), new byte[0], event.origin(), "");
        }
        put(new Row(entry.key(), record.recordId(), record.timestampMillis(), entry.sequence(), body));
    }

    /**
     * Stores a copy's entry if it wins over the known one.
     *
     * @param sequence the entry's own, or 0
     * @param seenUpTo the highest sequence that the copy is known to have read
     */
    void offer(LogKey key, Entry.Body body, long sequence, long seenUpTo) {
        Row current = get(key).orElse(null);
        if (current == null) {
            add(key, body, sequence);
        } else if (EntryPrecedence.supersedes(key, body, current.body, seenUpTo >= current.sequence)) {
            // An erasure in advance would not remove the event from an index.
            boolean inAdvance = body instanceof Entry.Erased erased && erased.isInAdvance();
            add(key, inAdvance ? erasure(current.body, Cause.DELETED) : body, sequence);
        } else if (current.sequence == 0
                && sequence > 0
                && current.body instanceof Entry.Accepted same
                && same.id().equals(EntryPrecedence.id(body))) {
            add(key, body, sequence);
        }
    }

    void erase(Row row, Cause cause) {
        add(row.key, erasure(row.body, cause), 0);
    }

    @Override
    public void close() {
        table.close();
    }

    private void add(LogKey key, Entry.Body body, long sequence) {
        changed = true;
        put(new Row(key, NOT_IN_LOG, 0, sequence, body));
    }

    private static Entry.Erased erasure(Entry.Body body, Cause cause) {
        return new Entry.Erased(EntryPrecedence.id(body), EntryPrecedence.createdAt(body), cause);
    }

    private void put(Row row) {
        byte[] entry = LogCodec.encode(new Entry(row.key, row.sequence, new Entry.Arrival(0, 0, 0, 0), true, row.body));
        table.put(
                row.key.bytes(),
                ByteBuffer.allocate(16 + entry.length)
                        .putLong(row.recordId)
                        .putLong(row.writtenMillis)
                        .put(entry)
                        .array());
    }

    private static Row decode(byte[] key, byte[] bytes) {
        ByteBuffer fields = ByteBuffer.wrap(bytes);
        Entry entry = LogCodec.decodeEntry(key, Arrays.copyOfRange(bytes, 16, bytes.length));
        return new Row(entry.key(), fields.getLong(), fields.getLong(), entry.sequence(), entry.body());
    }
}
