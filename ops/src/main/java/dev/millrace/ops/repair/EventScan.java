package dev.millrace.ops.repair;

import static java.util.Objects.requireNonNull;

import dev.millrace.ops.console.Errors;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Topics;
import java.util.Optional;
import org.apache.kafka.common.TopicPartition;

/** Reads the events topic into an {@link EntryTable}. An event counts only if its id and signature are right. */
final class EventScan implements LogSource.Listener {
    private final Topics topics;
    private final EntryTable entries;
    private final RepairReport report;
    private final long[] highestSequences;

    EventScan(Topics topics, EntryTable entries, RepairReport report) {
        this.topics = topics;
        this.entries = entries;
        this.report = report;
        highestSequences = new long[topics.partitions()];
    }

    /** The highest sequence in a partition. */
    long highestSequence(int partition) {
        return highestSequences[partition];
    }

    /**
     * Compaction computes a new CRC over what it copies, so a record may be corrupt although its batch's CRC is valid.
     */
    @Override
    public void record(LogSource.StoredRecord record) {
        Entry entry;
        try {
            entry = LogCodec.decodeEntry(record.key(), record.value());
        } catch (IllegalArgumentException e) {
            report.addUnreadable(topics.events(), record, Errors.describe(e));
            return;
        }
        boolean isHeartbeat = entry.body() instanceof Entry.Heartbeat;
        boolean valid = isHeartbeat || topics.partitionOf(entry.key().author()) == record.partition();
        if (entry.body() instanceof Entry.Accepted accepted) {
            valid &= parseVerified(accepted.json())
                    .filter(event -> matches(event, entry.key(), accepted))
                    .isPresent();
        }
        if (!valid) {
            report.addUnreadable(topics.events(), record, "its id, signature or key is wrong");
            salvaged(entry.key().bytes(), requireNonNull(record.value()));
            return;
        }
        highestSequences[record.partition()] = Math.max(highestSequences[record.partition()], entry.sequence());
        if (!isHeartbeat) {
            entries.putFromLog(record, entry);
        }
        report.countRecord();
    }

    @Override
    public void gap(int partition, String where) {
        report.addGap(new TopicPartition(topics.events(), partition), where);
    }

    /**
     * An event is accepted if its id and signature verify, and an erasure only if its key agrees with it. Tombstones
     * for addresses and authors are rebuilt from their deletion requests.
     */
    @Override
    public void salvaged(byte[] key, byte[] value) {
        try {
            Entry.Body body =
                    LogCodec.decodeEntry(LogKey.HEARTBEAT.bytes(), value).body();
            if (body instanceof Entry.Accepted accepted) {
                parseVerified(accepted.json())
                        .ifPresent(event -> entries.offer(LogKey.of(event), accepted(event), 0, -1));
            } else if (body instanceof Entry.Erased erased) {
                LogKey logKey = LogKey.wrap(key);
                Optional<EntryTable.Row> stored = entries.get(logKey)
                        .filter(row -> row.body() instanceof Entry.Accepted event
                                && event.id().equals(erased.id()));
                if (logKey.equals(LogKey.event(logKey.author(), erased.id()))) {
                    entries.offer(logKey, erased, 0, Long.MAX_VALUE);
                } else {
                    stored.ifPresent(row -> entries.erase(row, erased.cause()));
                }
            }
        } catch (IllegalArgumentException malformed) {
            return; // Its gap has been reported.
        }
    }

    static Optional<Event> parse(byte[] json) {
        try {
            return Optional.of(EventJson.parse(json));
        } catch (Refused malformed) {
            return Optional.empty();
        }
    }

    static Optional<Event> parseVerified(byte[] json) {
        return parse(json).filter(EventIds::isValid);
    }

    /** No copy records an event's origin, so it counts as imported. */
    static Entry.Accepted accepted(Event event) {
        return new Entry.Accepted(
                event.id(), event.kind(), event.createdAt(), EventJson.write(event), Origin.IMPORT, "");
    }

    private static boolean matches(Event event, LogKey key, Entry.Accepted accepted) {
        return LogKey.of(event).equals(key)
                && event.id().equals(accepted.id())
                && event.kind() == accepted.kind()
                && event.createdAt() == accepted.createdAt();
    }
}
