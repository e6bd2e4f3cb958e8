package dev.millrace.ops.access;

import dev.millrace.ops.moderation.TopicReader;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogCodec;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/**
 * Reads what a trace needs of one partition: its newest entries, all submissions and verdicts since the first of them,
 * and older entries that the index points to. One thread owns it.
 */
final class TraceReader implements AutoCloseable {
    /** An inclusive range of entries, by sequence number. */
    record SequenceRange(long first, long last) {}

    interface RecordHandler extends Consumer<ConsumerRecord<byte[], byte[]>> {}

    private final KafkaLog log;
    private final int partition;
    private final TopicReader events;
    private final long startOffset;
    private final long sinceMillis;

    TraceReader(KafkaLog log, int partition, long newestEntries) {
        this.log = log;
        this.partition = partition;
        events = open(log.topics().events());
        try {
            startOffset = Math.max(0, events.endOffset() - newestEntries);
            sinceMillis = startOffset == 0
                    ? 0
                    : firstEntryFrom(startOffset)
                            .map(entry -> entry.arrival().atMillis())
                            .orElse(0L);
        } catch (RuntimeException e) {
            events.close();
            throw e;
        }
    }

    /** Whether it leaves any entries out. */
    boolean skipsOlderEntries() {
        return startOffset > 0;
    }

    /** For a topic whose records expire. */
    void readRecent(String topic, RecordHandler handler) {
        try (TopicReader reader = open(topic)) {
            if (skipsOlderEntries()) {
                reader.seekToTime(sinceMillis);
            }
            reader.readToEnd(handler);
        }
    }

    /** Reads the ranges and then the newest entries, each record once. The ranges must be sorted by their start. */
    void readEvents(List<SequenceRange> ranges, RecordHandler handler) {
        long readUpTo = 0;
        for (SequenceRange range : ranges) {
            long from = Math.max(readUpTo, offsetOf(range.first));
            readUpTo = Math.max(from, offsetOf(range.last + 1));
            events.read(from, readUpTo, handler);
        }
        events.read(startOffset, events.endOffset(), handler);
    }

    /** Reads an entry's submission, if it is older than what {@link #readRecent} covers and has not expired. */
    void readSubmission(Entry.Arrival arrival, RecordHandler handler) {
        try (TopicReader raw = open(log.topics().raw())) {
            raw.firstFrom(arrival.rawOffset())
                    .filter(record -> record.offset() == arrival.rawOffset() && record.timestamp() < sinceMillis)
                    .ifPresent(handler);
        }
    }

    @Override
    public void close() {
        events.close();
    }

    /**
     * The offset of the first entry with at least this sequence, or of the first of the newest entries if that is
     * lower. Binary search works because sequences rise with offsets.
     */
    private long offsetOf(long sequence) {
        long low = 0;
        for (long high = startOffset; low < high; ) {
            long middle = (low + high) >>> 1;
            if (firstEntryFrom(middle)
                    .filter(entry -> entry.sequence() < sequence)
                    .isPresent()) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low;
    }

    private Optional<Entry> firstEntryFrom(long offset) {
        return events.firstFrom(offset).map(record -> LogCodec.decodeEntry(record.key(), record.value()));
    }

    private TopicReader open(String topic) {
        return new TopicReader(log, topic, List.of(partition));
    }
}
