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
 * Works out what the events topic should hold. The index has events and some marks, and the validator's state has every
 * erasure and the id of every event. Either may be behind the log, missing or damaged. One thread owns it.
 */
final class EventMerge implements AutoCloseable {
    /** More entries than a relay writes between two commits of its index. */
    private static final long SEQUENCE_GAP = 1_000_000;

    private static final byte[] PRESENT = {};

    private final Topics topics;
    private final Predicate<CopyPosition> isOfThisLog;
    private final Report report;
    private final EntryTable entries;
    private final EventSurvey survey;
    private final StandingDeletions deletions;
    private final ScratchTable indexed;
    private final List<CopyPosition> copies = new ArrayList<>();

    /** An index that is sound and of this log, so that an event which it lacks was erased. */
    private Optional<CopyPosition> wholeIndex = Optional.empty();

    EventMerge(Topics topics, Predicate<CopyPosition> isOfThisLog, Path scratch, Report report) {
        this.topics = topics;
        this.isOfThisLog = isOfThisLog;
        this.report = report;
        entries = new EntryTable(scratch.resolve("entries"));
        indexed = new ScratchTable(scratch.resolve("indexed"));
        survey = new EventSurvey(topics, entries, report);
        deletions = new StandingDeletions(entries);
    }

    /** Reads the log and the folder's copies, and changes none of them. */
    void gather(LogSource source, DataFolder folder, Rules rules) throws IOException {
        source.read(topics.events(), survey);
        SavedIndexes indexes = new SavedIndexes(folder.index());
        // One that is being built to replace another may have skipped over the damage, so what it lacks means nothing.
        indexes.previous().ifPresent(index -> merge(index, true));
        indexes.current().ifPresent(index -> merge(index, !indexes.hasPrevious()));
        try (SavedLedger ledger = SavedLedger.open(folder.validator()).orElse(null)) {
            CopyPosition position = ledger == null ? null : ledger.position().orElse(null);
            boolean whole = ledger != null && position != null && merge(ledger, position);
            if (entries.isChanged()) {
                report.damage("the log lacks records that this node's copies have");
            }
            if (report.hasDamage()) {
                deletions.apply(rules);
                Optional<CopyPosition> erasures =
                        Optional.ofNullable(whole ? position : null).filter(isOfThisLog);
                wholeIndex.ifPresent(index -> eraseWhatIsMissingFrom(index, erasures, source.mayHaveDiverged()));
            }
            if (ledger != null && position != null) {
                whole &= ledger.forEach(this::noteIfGone);
            }
            report.knowsAllThatIsGone(whole && position != null && covers(position));
        }
    }

    boolean hasEntries() {
        return entries.isChanged() || IntStream.range(0, topics.partitions()).anyMatch(i -> survey.sequence(i) > 0);
    }

    /** Whether {@link #write} has more to write than the log's own entries. */
    boolean hasAdditions() {
        return entries.isChanged();
    }

    /**
     * Writes what the log lacks. Sequences then go on from well beyond any that a stream's bookmark can hold.
     *
     * @param rewritten the partitions whose sound entries are written again too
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
                report.putBack(row.body() instanceof Entry.Accepted ? Report.Kind.EVENT : Report.Kind.ERASURE);
            }
        });
        for (int i = 0; i < sequences.length; i++) {
            out.write(i, new Entry(LogKey.HEARTBEAT, ++sequences[i], now, true, new Entry.Heartbeat()));
        }
    }

    @Override
    public void close() {
        entries.close();
        indexed.close();
    }

    private void merge(SavedIndex index, boolean complete) {
        CopyPosition position = index.position();
        boolean own = isOfThisLog.test(position);
        copies.add(position);
        boolean sound = index.read(new SavedIndex.Visitor() {
            @Override
            public void event(byte[] json, long sequence) {
                EventSurvey.parse(json).ifPresent(event -> {
                    note(event.id());
                    if (!isKnown(event) && EventSurvey.genuine(json).isPresent()) {
                        entries.offer(
                                LogKey.of(event), EventSurvey.accepted(event), own ? sequence : 0, own ? sequence : -1);
                    }
                });
                report.progressed();
            }

            @Override
            public void mark(LogKey key, Entry.Erased erased) {
                entries.offer(key, erased, 0, 0);
            }

            @Override
            public void condemned(String id) {
                note(id);
            }

            private void note(String id) {
                if (complete) {
                    indexed.put(Hex.decode(id), PRESENT);
                }
            }
        });
        if (!sound) {
            report.remark("The index is damaged. It gave the events that could still be read.");
        } else if (complete && own) {
            wholeIndex = Optional.of(position);
        }
    }

    /** If so, the index's copy changes nothing, and its signature need not be checked. */
    private boolean isKnown(Event event) {
        return entries.get(LogKey.of(event))
                .filter(row -> row.isInLog()
                        && row.body() instanceof Entry.Accepted held
                        && held.id().equals(event.id()))
                .isPresent();
    }

    private boolean merge(SavedLedger ledger, CopyPosition position) {
        copies.add(position);
        boolean own = isOfThisLog.test(position);
        return ledger.forEach((key, fact) -> {
            if (fact instanceof Fact.Gone gone) {
                entries.offer(
                        key,
                        gone.erased(),
                        0,
                        own ? position.in(topics.partitionOf(key.author())).sequence() : Long.MAX_VALUE);
            }
        });
    }

    /**
     * Only in partitions where the ledger, which knows each erasure, has read less than the index. The time tells an entry
     * that the index has read from one that was given the same sequence after a loss.
     */
    private void eraseWhatIsMissingFrom(CopyPosition index, Optional<CopyPosition> ledger, boolean mayHaveDiverged) {
        entries.forEach(row -> {
            int partition = topics.partitionOf(row.key().author());
            CopyPosition.Partition read = index.in(partition);
            boolean wasRead = row.isInLog()
                    && row.sequence() <= read.sequence()
                    && (!mayHaveDiverged || row.writtenMillis() <= read.last().timestampMillis());
            if (wasRead
                    && ledger.map(known -> known.in(partition).sequence()).orElse(0L) < read.sequence()
                    && row.body() instanceof Entry.Accepted event
                    && indexed.get(Hex.decode(event.id())).isEmpty()) {
                entries.erase(row, Cause.MODERATED); // Its cause is lost, and this one the operator can take back.
            }
        });
    }

    /** A version that a lost one had replaced stays replaced. */
    private void noteIfGone(LogKey key, Fact fact) {
        if (fact instanceof Fact.Held held) {
            Optional<EntryTable.Row> known = entries.get(key);
            if (known.isEmpty()
                    || Precedence.isNewer(
                            held.createdAt(), held.id(), known.get().body())) {
                known.filter(row -> row.body() instanceof Entry.Accepted)
                        .ifPresent(row -> entries.erase(row, Cause.DELETED));
                if (deletions
                        .cause(key, held.id(), held.kind(), held.createdAt())
                        .isEmpty()) {
                    report.gone(held.id(), key.author(), held.kind());
                }
            }
        }
    }

    private boolean covers(CopyPosition ledger) {
        return isOfThisLog.test(ledger)
                && IntStream.range(0, topics.partitions())
                        .allMatch(i -> ledger.in(i).sequence() >= highestSequence(i));
    }

    private long highestSequence(int partition) {
        return copies.stream()
                .mapToLong(copy -> copy.in(partition).sequence())
                .reduce(survey.sequence(partition), Math::max);
    }

    /** The place on the raw topic is dropped, or the validator would take new requests for ones that it has judged. */
    private void copy(LogSource.Stored record, RecordWriter out) {
        byte[] key = record.key();
        boolean stands = key != null
                && key.length > 32
                && entries.get(LogKey.wrap(key))
                        .filter(row -> row.place() == record.place())
                        .isPresent();
        if (stands && topics.partitionOf(LogKey.wrap(requireNonNull(key)).author()) == record.partition()) {
            Entry old = LogCodec.decodeEntry(key, record.value());
            Entry.Arrival arrival = new Entry.Arrival(old.arrival().atMillis(), 0, 0, 0);
            out.write(record.partition(), new Entry(old.key(), old.sequence(), arrival, true, old.body()));
        }
        report.progressed();
    }
}
