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

/** Works out what the control topic should hold, from what is left of it and the node's copy. One thread owns it. */
final class ControlMerge implements LogSource.Listener, AutoCloseable {
    /** A name's latest record. */
    private record Latest(boolean inLog, long place, long offset, long timestampMillis, ControlChange change) {}

    private final String topic;
    private final ControlCopy copy;
    private final Report report;
    private final ScratchTable logged;
    private final ScratchTable copied;

    private boolean sameHistory;
    private boolean hasAdditions;
    private ControlState essentials = ControlState.EMPTY;
    private long copiedUpTo;
    private long nextOffset;
    private boolean inGap;
    private long lostUpTo;

    ControlMerge(String topic, ControlCopy copy, Path scratch, Report report) {
        this.topic = topic;
        this.copy = copy;
        this.report = report;
        logged = new ScratchTable(scratch.resolve("logged"));
        copied = new ScratchTable(scratch.resolve("copied"));
    }

    /**
     * Reads the log and the copy, and changes neither.
     *
     * @param sameHistory whether an offset means the same record in both
     * @param reached an offset that the topic is known to have reached
     */
    void gather(LogSource source, boolean sameHistory, long reached) throws IOException {
        this.sameHistory = sameHistory;
        source.read(topic, this);
        lostUpTo = Math.max(lostUpTo, Math.max(inGap ? nextOffset + 1 : 0, reached > nextOffset ? reached : 0));
        copiedUpTo = copy.read(item -> put(copied, latest(item)))
                .map(position -> position.in(0).offset())
                .orElse(0L);
        copied.forEach((name, bytes) -> hasAdditions |= !standing(name).inLog);
        logged.forEach((name, bytes) -> noteIfEssential(standing(name).change));
        copied.forEach((name, bytes) -> noteIfEssential(standing(name).change));
        if (hasAdditions) {
            report.damage(topic + " lacks records that this node's copy has");
        }
    }

    boolean hasAdditions() {
        return hasAdditions;
    }

    /** Whether records are lost that the copy had not read. */
    boolean hasLostForGood() {
        return lostUpTo > copiedUpTo;
    }

    /** The relay's key and rules, and nothing else. */
    ControlState essentials() {
        return essentials;
    }

    /**
     * Writes what the log lacks, or with {@code all} its sound records too. The copy's come first, since it holds the
     * topic's beginning, and the audit log has to stay in order.
     */
    void write(LogSource source, boolean all, RecordWriter out) throws IOException {
        if (essentials.identity().isEmpty()) {
            out.write(ControlState.change(
                    SecretKey.generate())); // No node starts on events that have no key beside them.
        }
        copy.read(item -> {
            byte[] name = item.change().key();
            Latest standing = standing(name);
            boolean isLast =
                    get(copied, name).orElseThrow().offset == item.place().offset();
            if (isLast && standing.change.equals(item.change()) && (all || !standing.inLog)) {
                out.write(item.change());
                if (!standing.inLog) {
                    report.putBack(Report.Kind.RULE);
                }
            }
        });
        if (all) {
            source.read(
                    topic,
                    record -> decode(record).ifPresent(change -> {
                        Latest standing = standing(change.key());
                        boolean written = get(copied, change.key())
                                .filter(old -> old.change.equals(change))
                                .isPresent();
                        if (standing.inLog && standing.place == record.place() && !written) {
                            out.write(change);
                        }
                    }));
        }
    }

    @Override
    public void record(LogSource.Stored record) {
        Optional<ControlChange> change = decode(record);
        if (inGap || change.isEmpty()) {
            lostUpTo = change.isEmpty() ? record.offset() + 1 : Math.max(record.offset(), nextOffset + 1);
        }
        inGap = false;
        nextOffset = record.offset() + 1;
        change.ifPresentOrElse(
                sound ->
                        put(logged, new Latest(true, record.place(), record.offset(), record.timestampMillis(), sound)),
                () -> report.unreadable(topic, record, "it is from a newer version, or garbled"));
    }

    @Override
    public void gap(int partition, String where) {
        inGap = true;
        report.gap(new TopicPartition(topic, partition), where);
    }

    @Override
    public void close() {
        logged.close();
        copied.close();
    }

    /** The relay's key never changes, so another one can only have been made after the first was lost. */
    private Latest standing(byte[] name) {
        Latest inLog = get(logged, name).orElse(null);
        Latest inCopy = get(copied, name).orElse(null);
        if (inLog == null || inCopy == null) {
            return requireNonNull(inLog == null ? inCopy : inLog);
        }
        boolean isLater = sameHistory ? inLog.offset > inCopy.offset : inLog.timestampMillis > inCopy.timestampMillis;
        return inLog.change.equals(inCopy.change) || (isLater && !isIdentity(inCopy.change)) ? inLog : inCopy;
    }

    private static boolean isIdentity(ControlChange change) {
        return change.section().equals("relay") && change.name().equals("secret-key");
    }

    private void noteIfEssential(ControlChange change) {
        if (change.section().equals("relay")) {
            essentials = essentials.with(List.of(change), 0);
        }
    }

    private static Optional<ControlChange> decode(LogSource.Stored record) {
        try {
            return Optional.of(LogCodec.decodeControl(record.value()))
                    .filter(change -> Arrays.equals(change.key(), record.key()));
        } catch (IllegalArgumentException unreadable) {
            return Optional.empty();
        }
    }

    private static Latest latest(ControlCopy.Item item) {
        return new Latest(false, -1, item.place().offset(), item.place().timestampMillis(), item.change());
    }

    private static void put(ScratchTable table, Latest latest) {
        byte[] value = LogCodec.encode(latest.change);
        table.put(
                latest.change.key(),
                ByteBuffer.allocate(24 + value.length)
                        .putLong(latest.place)
                        .putLong(latest.offset)
                        .putLong(latest.timestampMillis)
                        .put(value)
                        .array());
    }

    private static Optional<Latest> get(ScratchTable table, byte[] name) {
        return table.get(name).map(bytes -> {
            ByteBuffer fields = ByteBuffer.wrap(bytes);
            long place = fields.getLong();
            ControlChange change = LogCodec.decodeControl(Arrays.copyOfRange(bytes, 24, bytes.length));
            return new Latest(place >= 0, place, fields.getLong(), fields.getLong(), change);
        });
    }
}
