package dev.millrace.ops.repair;

import static java.util.Objects.requireNonNull;

import dev.millrace.ops.damage.ControlCopy;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.validator.ledger.ScratchTable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.apache.kafka.common.TopicPartition;

/** Computes what the control topic should contain, from its remains and the local copy. One thread owns it. */
final class ControlMerge implements LogSource.Listener, AutoCloseable {
    /** The latest record under a key. */
    private record Latest(boolean inLog, long recordId, long offset, long timestampMillis, ControlChange change) {}

    private final String topic;
    private final ControlCopy copy;
    private final RepairReport report;
    private final ScratchTable logRecords;
    private final ScratchTable copyRecords;

    private boolean sameHistory;
    private boolean hasAdditions;
    private ControlState keyAndRules = ControlState.EMPTY;
    private long copiedUpTo;
    private long nextOffset;
    private boolean inGap;
    private long lostUpTo;

    ControlMerge(String topic, ControlCopy copy, Path scratch, RepairReport report) {
        this.topic = topic;
        this.copy = copy;
        this.report = report;
        logRecords = new ScratchTable(scratch.resolve("logged"));
        copyRecords = new ScratchTable(scratch.resolve("copied"));
    }

    /**
     * Reads the log and the copy, and changes neither.
     *
     * @param sameHistory whether an offset means the same record in both
     * @param reachedOffset an offset that the topic is known to have reached
     */
    void collect(LogSource source, boolean sameHistory, long reachedOffset) throws IOException {
        this.sameHistory = sameHistory;
        source.read(topic, this);
        lostUpTo = Math.max(
                lostUpTo, Math.max(inGap ? nextOffset + 1 : 0, reachedOffset > nextOffset ? reachedOffset : 0));
        copiedUpTo = copy.read(item -> put(copyRecords, latest(item)))
                .map(position -> position.partition(0).offset())
                .orElse(0L);
        copyRecords.forEach((name, bytes) -> hasAdditions |= !winner(name).inLog);
        logRecords.forEach((name, bytes) -> applyIfKeyOrRules(winner(name).change));
        copyRecords.forEach((name, bytes) -> applyIfKeyOrRules(winner(name).change));
        if (hasAdditions) {
            report.addDamage(topic + " lacks records that this node's copy has");
        }
    }

    boolean hasAdditions() {
        return hasAdditions;
    }

    /** Whether the log has lost records that the copy had not read. */
    boolean hasUnrecoverableLoss() {
        return lostUpTo > copiedUpTo;
    }

    /** The relay's key and rules, and nothing else. */
    ControlState keyAndRules() {
        return keyAndRules;
    }

    /**
     * Writes what the log lacks, and with {@code includeIntact} its intact records too. The copy's records come first, since the
     * copy has the topic's beginning, and the audit log has to stay in order.
     */
    void write(LogSource source, boolean includeIntact, RecordWriter out) throws IOException {
        if (keyAndRules.identity().isEmpty()) {
            out.write(ControlState.change(
                    SecretKey.generate())); // No node starts on a log that has events but no relay key.
        }
        copy.read(item -> {
            byte[] name = item.change().key();
            Latest winner = winner(name);
            boolean isLast = get(copyRecords, name).orElseThrow().offset
                    == item.fingerprint().offset();
            if (isLast && winner.change.equals(item.change()) && (includeIntact || !winner.inLog)) {
                out.write(item.change());
                if (!winner.inLog) {
                    report.countRestored(RepairReport.Kind.RULE);
                }
            }
        });
        if (includeIntact) {
            source.read(
                    topic,
                    record -> decode(record).ifPresent(change -> {
                        Latest winner = winner(change.key());
                        boolean written = get(copyRecords, change.key())
                                .filter(old -> old.change.equals(change))
                                .isPresent();
                        if (winner.inLog && winner.recordId == record.recordId() && !written) {
                            out.write(change);
                        }
                    }));
        }
    }

    @Override
    public void record(LogSource.StoredRecord record) {
        Optional<ControlChange> change = decode(record);
        if (inGap || change.isEmpty()) {
            lostUpTo = change.isEmpty() ? record.offset() + 1 : Math.max(record.offset(), nextOffset + 1);
        }
        inGap = false;
        nextOffset = record.offset() + 1;
        change.ifPresentOrElse(
                decoded -> put(
                        logRecords,
                        new Latest(true, record.recordId(), record.offset(), record.timestampMillis(), decoded)),
                () -> report.addUnreadable(topic, record, "it is from a newer version, or garbled"));
    }

    @Override
    public void gap(int partition, String where) {
        inGap = true;
        report.addGap(new TopicPartition(topic, partition), where);
    }

    @Override
    public void close() {
        logRecords.close();
        copyRecords.close();
    }

    /**
     * The record that wins under a key: the later of the log's and the copy's. For the relay's key the copy wins, since
     * that key never changes, and a second one can only have been made after the first was lost.
     */
    private Latest winner(byte[] name) {
        Latest inLog = get(logRecords, name).orElse(null);
        Latest inCopy = get(copyRecords, name).orElse(null);
        if (inLog == null || inCopy == null) {
            return requireNonNull(inLog == null ? inCopy : inLog);
        }
        boolean isLater = sameHistory ? inLog.offset > inCopy.offset : inLog.timestampMillis > inCopy.timestampMillis;
        return inLog.change.equals(inCopy.change) || (isLater && !isIdentity(inCopy.change)) ? inLog : inCopy;
    }

    private static boolean isIdentity(ControlChange change) {
        return change.section().equals("relay") && change.name().equals("secret-key");
    }

    private void applyIfKeyOrRules(ControlChange change) {
        if (change.section().equals("relay")) {
            keyAndRules = keyAndRules.with(List.of(change), 0);
        }
    }

    private static Optional<ControlChange> decode(LogSource.StoredRecord record) {
        try {
            return Optional.of(LogCodec.decodeControl(record.value()))
                    .filter(change -> Arrays.equals(change.key(), record.key()));
        } catch (IllegalArgumentException unreadable) {
            return Optional.empty();
        }
    }

    private static Latest latest(ControlCopy.Item item) {
        return new Latest(
                false, -1, item.fingerprint().offset(), item.fingerprint().timestampMillis(), item.change());
    }

    private static void put(ScratchTable table, Latest latest) {
        byte[] value = LogCodec.encode(latest.change);
        table.put(
                latest.change.key(),
                ByteBuffer.allocate(24 + value.length)
                        .putLong(latest.recordId)
                        .putLong(latest.offset)
                        .putLong(latest.timestampMillis)
                        .put(value)
                        .array());
    }

    private static Optional<Latest> get(ScratchTable table, byte[] name) {
        return table.get(name).map(bytes -> {
            ByteBuffer fields = ByteBuffer.wrap(bytes);
            long recordId = fields.getLong();
            ControlChange change = LogCodec.decodeControl(Arrays.copyOfRange(bytes, 24, bytes.length));
            return new Latest(recordId >= 0, recordId, fields.getLong(), fields.getLong(), change);
        });
    }
}
