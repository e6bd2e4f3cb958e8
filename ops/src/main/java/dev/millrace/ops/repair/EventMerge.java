package dev.millrace.ops.repair;

import static java.util.Objects.requireNonNull;

import dev.millrace.indexer.SavedIndexes;
import dev.millrace.indexer.store.SavedIndex;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.CopyPosition;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.log.Topics;
import dev.millrace.schemas.node.Rules;
import dev.millrace.validator.judge.Fact;
import dev.millrace.validator.ledger.SavedLedger;
import dev.millrace.validator.ledger.ScratchTable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * Computes what the events topic should contain, from the log and the local copies. The index has events and some
 * tombstones, and the ledger has every erasure and the id of every event. Either may be behind the log, missing or
 * damaged. One thread owns it.
 */
final class EventMerge implements AutoCloseable {
    /** More entries than a relay writes between two commits of its index. */
    private static final long SEQUENCE_GAP = 1_000_000;

    private static final byte[] PRESENT = {};

    private final Topics topics;
    private final Predicate<CopyPosition> isOfThisLog;
    private final RepairReport report;
    private final EntryTable entries;
    private final EventScan scan;
    private final DeletionReplay deletions;
    private final ScratchTable indexedIds;
    private final List<CopyPosition> copies = new ArrayList<>();

    /** Set if an index is intact and of this log, so that any event that it lacks must have been erased. */
    private Optional<CopyPosition> completeIndex = Optional.empty();

    EventMerge(Topics topics, Predicate<CopyPosition> isOfThisLog, Path scratch, RepairReport report) {
        this.topics = topics;
        this.isOfThisLog = isOfThisLog;
        this.report = report;
        entries = new EntryTable(scratch.resolve("entries"));
        indexedIds = new ScratchTable(scratch.resolve("indexed"));
        scan = new EventScan(topics, entries, report);
        deletions = new DeletionReplay(entries);
    }

    /** Reads the log and the folder's copies, and changes none of them. */
    void collect(LogSource source, DataFolder folder, Rules rules) throws IOException {
        source.read(topics.events(), scan);
        SavedIndexes indexes = new SavedIndexes(folder.index());
        // An index being built as a replacement may have skipped the damage, so what it lacks proves nothing.
        indexes.previous().ifPresent(index -> merge(index, true));
        indexes.current().ifPresent(index -> merge(index, !indexes.hasPrevious()));
        try (SavedLedger ledger = SavedLedger.open(folder.validator()).orElse(null)) {
            CopyPosition position = ledger == null ? null : ledger.position().orElse(null);
            boolean ledgerIntact = ledger != null && position != null && merge(ledger, position);
            if (entries.isChanged()) {
                report.addDamage("the log lacks records that this node's copies have");
            }
            if (report.hasDamage()) {
                deletions.apply(rules);
                Optional<CopyPosition> erasures =
                        Optional.ofNullable(ledgerIntact ? position : null).filter(isOfThisLog);
                completeIndex.ifPresent(index -> eraseMissingFromIndex(index, erasures, source.mayHaveDiverged()));
            }
            if (ledger != null && position != null) {
                ledgerIntact &= ledger.forEach(this::reportIfLost);
            }
            report.setLostListComplete(ledgerIntact && position != null && coversWholeLog(position));
        }
    }

    boolean hasEntries() {
        return entries.isChanged()
                || IntStream.range(0, topics.partitions()).anyMatch(i -> scan.highestSequence(i) > 0);
    }

    /** Whether {@link #write} has more to write than the log's own entries. */
    boolean hasAdditions() {
        return entries.isChanged();
    }

    /**
     * Writes what the log lacks. Sequences then resume well beyond any that a stream's bookmark can contain.
     *
     * @param rewritten the partitions whose intact entries are written again too
     */
    void write(LogSource source, IntPredicate rewritten, RecordWriter out) throws IOException {
        boolean keepSequences = !source.mayHaveDiverged();
        if (IntStream.range(0, topics.partitions()).anyMatch(rewritten)) {
            source.read(topics.events(), record -> {
                if (rewritten.test(record.partition())) {
                    copy(record, out);
                }
            });
        }
        long[] sequences = IntStream.range(0, topics.partitions())
                .mapToLong(i -> highestSequence(i) + SEQUENCE_GAP)
                .toArray();
        Entry.Arrival now = new Entry.Arrival(System.currentTimeMillis(), 0, 0, 0);
        entries.forEach(row -> {
            if (!row.isInLog()) {
                int partition = topics.partitionOf(row.key().author());
                long sequence = keepSequences && row.sequence() > 0 ? row.sequence() : ++sequences[partition];
                out.write(partition, new Entry(row.key(), sequence, now, true, row.body()));
                report.countRestored(
                        row.body() instanceof Entry.Accepted ? RepairReport.Kind.EVENT : RepairReport.Kind.ERASURE);
            }
        });
        for (int i = 0; i < sequences.length; i++) {
            out.write(i, new Entry(LogKey.HEARTBEAT, ++sequences[i], now, true, new Entry.Heartbeat()));
        }
    }

    @Override
    public void close() {
        entries.close();
        indexedIds.close();
    }

    private void merge(SavedIndex index, boolean complete) {
        CopyPosition position = index.position();
        boolean ofThisLog = isOfThisLog.test(position);
        copies.add(position);
        boolean intact = index.read(new SavedIndex.Visitor() {
            @Override
            public void event(byte[] json, long sequence) {
                EventScan.parse(json).ifPresent(event -> {
                    recordIndexed(event.id());
                    if (!isInLog(event) && EventScan.parseVerified(json).isPresent()) {
                        entries.offer(
                                LogKey.of(event),
                                EventScan.accepted(event),
                                ofThisLog ? sequence : 0,
                                ofThisLog ? sequence : -1);
                    }
                });
                report.countRecord();
            }

            @Override
            public void mark(LogKey key, Entry.Erased erased) {
                entries.offer(key, erased, 0, 0);
            }

            @Override
            public void pendingErasure(String id) {
                recordIndexed(id);
            }

            private void recordIndexed(String id) {
                if (complete) {
                    indexedIds.put(Hex.decode(id), PRESENT);
                }
            }
        });
        if (!intact) {
            report.addRemark("The index is damaged. It gave the events that could still be read.");
        } else if (complete && ofThisLog) {
            completeIndex = Optional.of(position);
        }
    }

    /** Whether the log has the event. If so, the index's copy changes nothing, and needs no signature check. */
    private boolean isInLog(Event event) {
        return entries.get(LogKey.of(event))
                .filter(row -> row.isInLog()
                        && row.body() instanceof Entry.Accepted held
                        && held.id().equals(event.id()))
                .isPresent();
    }

    private boolean merge(SavedLedger ledger, CopyPosition position) {
        copies.add(position);
        boolean ofThisLog = isOfThisLog.test(position);
        return ledger.forEach((key, fact) -> {
            if (fact instanceof Fact.Gone gone) {
                entries.offer(
                        key,
                        gone.erased(),
                        0,
                        ofThisLog
                                ? position.partition(topics.partitionOf(key.author()))
                                        .sequence()
                                : Long.MAX_VALUE);
            }
        });
    }

    /**
     * Erases events that the index has read but no longer has. This applies only to partitions where the ledger, which
     * has every erasure, has read less than the index. The timestamp distinguishes an entry that the index has read
     * from one that was given the same sequence after a loss.
     */
    private void eraseMissingFromIndex(CopyPosition index, Optional<CopyPosition> ledger, boolean mayHaveDiverged) {
        entries.forEach(row -> {
            int partition = topics.partitionOf(row.key().author());
            CopyPosition.Partition read = index.partition(partition);
            boolean wasRead = row.isInLog()
                    && row.sequence() <= read.sequence()
                    && (!mayHaveDiverged || row.writtenMillis() <= read.last().timestampMillis());
            if (wasRead
                    && ledger.map(known -> known.partition(partition).sequence())
                                    .orElse(0L)
                            < read.sequence()
                    && row.body() instanceof Entry.Accepted event
                    && indexedIds.get(Hex.decode(event.id())).isEmpty()) {
                entries.erase(row, Cause.MODERATED); // The real cause is lost; the operator can undo this one.
            }
        });
    }

    /** Reports an event that only the ledger knows as lost. An older version that it had replaced stays replaced. */
    private void reportIfLost(LogKey key, Fact fact) {
        if (fact instanceof Fact.Held held) {
            Optional<EntryTable.Row> known = entries.get(key);
            if (known.isEmpty()
                    || EntryPrecedence.isNewer(
                            held.createdAt(), held.id(), known.get().body())) {
                known.filter(row -> row.body() instanceof Entry.Accepted)
                        .ifPresent(row -> entries.erase(row, Cause.DELETED));
                if (deletions
                        .cause(key, held.id(), held.kind(), held.createdAt())
                        .isEmpty()) {
                    report.addLostEvent(held.id(), key.author(), held.kind());
                }
            }
        }
    }

    private boolean coversWholeLog(CopyPosition ledger) {
        return isOfThisLog.test(ledger)
                && IntStream.range(0, topics.partitions())
                        .allMatch(i -> ledger.partition(i).sequence() >= highestSequence(i));
    }

    private long highestSequence(int partition) {
        return copies.stream()
                .mapToLong(copy -> copy.partition(partition).sequence())
                .reduce(scan.highestSequence(partition), Math::max);
    }

    /** The raw offset is dropped, or the validator would skip new requests as already processed. */
    private void copy(LogSource.StoredRecord record, RecordWriter out) {
        byte[] key = record.key();
        boolean isWinner = key != null
                && key.length > 32
                && entries.get(LogKey.wrap(key))
                        .filter(row -> row.recordId() == record.recordId())
                        .isPresent();
        if (isWinner && topics.partitionOf(LogKey.wrap(requireNonNull(key)).author()) == record.partition()) {
            Entry old = LogCodec.decodeEntry(key, record.value());
            Entry.Arrival arrival = new Entry.Arrival(old.arrival().atMillis(), 0, 0, 0);
            out.write(record.partition(), new Entry(old.key(), old.sequence(), arrival, true, old.body()));
        }
        report.countRecord();
    }
}
