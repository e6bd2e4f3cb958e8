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
final class EventSurvey implements LogSource.Listener {
    private final Topics topics;
    private final EntryTable entries;
    private final Report report;
    private final long[] sequences;

    EventSurvey(Topics topics, EntryTable entries, Report report) {
        this.topics = topics;
        this.entries = entries;
        this.report = report;
        sequences = new long[topics.partitions()];
    }

    /** The highest in a partition. */
    long sequence(int partition) {
        return sequences[partition];
    }

    /** Compaction computes a new CRC over what it copies, so a record may be wrong although its batch passes. */
    @Override
    public void record(LogSource.Stored record) {
        Entry entry;
        try {
            entry = LogCodec.decodeEntry(record.key(), record.value());
        } catch (IllegalArgumentException e) {
            report.unreadable(topics.events(), record, Errors.describe(e));
            return;
        }
        boolean beat = entry.body() instanceof Entry.Heartbeat;
        boolean sound = beat || topics.partitionOf(entry.key().author()) == record.partition();
        if (entry.body() instanceof Entry.Accepted accepted) {
            sound &= genuine(accepted.json())
                    .filter(event -> matches(event, entry.key(), accepted))
                    .isPresent();
        }
        if (!sound) {
            report.unreadable(topics.events(), record, "its id, signature or key is wrong");
            suspect(entry.key().bytes(), requireNonNull(record.value()));
            return;
        }
        sequences[record.partition()] = Math.max(sequences[record.partition()], entry.sequence());
        if (!beat) {
            entries.logged(record, entry);
        }
        report.progressed();
    }

    @Override
    public void gap(int partition, String where) {
        report.gap(new TopicPartition(topics.events(), partition), where);
    }

    /** An event proves itself. An erasure is taken only if its key agrees with it; marks come from their requests. */
    @Override
    public void suspect(byte[] key, byte[] value) {
        try {
            Entry.Body body =
                    LogCodec.decodeEntry(LogKey.HEARTBEAT.bytes(), value).body();
            if (body instanceof Entry.Accepted accepted) {
                genuine(accepted.json()).ifPresent(event -> entries.offer(LogKey.of(event), accepted(event), 0, -1));
            } else if (body instanceof Entry.Erased erased) {
                LogKey named = LogKey.wrap(key);
                Optional<EntryTable.Row> held = entries.get(named)
                        .filter(row -> row.body() instanceof Entry.Accepted event
                                && event.id().equals(erased.id()));
                if (named.equals(LogKey.event(named.author(), erased.id()))) {
                    entries.offer(named, erased, 0, Long.MAX_VALUE);
                } else {
                    held.ifPresent(row -> entries.erase(row, erased.cause()));
                }
            }
        } catch (IllegalArgumentException garbled) {
            return; // Its gap has been reported.
        }
    }

    static Optional<Event> parse(byte[] json) {
        try {
            return Optional.of(EventJson.parse(json));
        } catch (Refused garbled) {
            return Optional.empty();
        }
    }

    static Optional<Event> genuine(byte[] json) {
        return parse(json).filter(EventIds::isGenuine);
    }

    /** No copy remembers the door that an event came through. */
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
