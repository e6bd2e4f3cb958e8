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
 * Reads what a trace needs of one partition: its newest entries, with all that was submitted and refused since the first of
 * them, and older entries that the index points to. One thread owns it.
 */
final class TraceReader implements AutoCloseable {
    /** Entries, by their sequences. Both are included. */
    record Stretch(long first, long last) {}

    interface Reading extends Consumer<ConsumerRecord<byte[], byte[]>> {}

    private final KafkaLog log;
    private final int partition;
    private final TopicReader events;
    private final long start;
    private final long sinceMillis;

    TraceReader(KafkaLog log, int partition, long newestEntries) {
        this.log = log;
        this.partition = partition;
        events = open(log.topics().events());
        try {
            start = Math.max(0, events.end() - newestEntries);
            sinceMillis = start == 0
                    ? 0
                    : entryFrom(start).map(entry -> entry.arrival().atMillis()).orElse(0L);
        } catch (RuntimeException e) {
            events.close();
            throw e;
        }
    }

    /** Whether it leaves any entries out. */
    boolean skips() {
        return start > 0;
    }

    /** For a topic whose records expire. */
    void readRecent(String topic, Reading reading) {
        try (TopicReader reader = open(topic)) {
            if (skips()) {
                reader.seekToTime(sinceMillis);
            }
            reader.readToEnd(reading);
        }
    }

    /** In order, and each once. The stretches must be in the order of their starts. */
    void readEvents(List<Stretch> stretches, Reading reading) {
        long done = 0;
        for (Stretch stretch : stretches) {
            long from = Math.max(done, offsetOf(stretch.first));
            done = Math.max(from, offsetOf(stretch.last + 1));
            events.read(from, done, reading);
        }
        events.read(start, events.end(), reading);
    }

    /** The submission of an entry that is older than what {@link #readRecent} covers, if it has not expired. */
    void readSubmission(Entry.Arrival arrival, Reading reading) {
        try (TopicReader raw = open(log.topics().raw())) {
            raw.firstFrom(arrival.rawOffset())
                    .filter(record -> record.offset() == arrival.rawOffset() && record.timestamp() < sinceMillis)
                    .ifPresent(reading);
        }
    }

    @Override
    public void close() {
        events.close();
    }

    /** Of the first entry with at least this sequence, or else of the first of the newest. Both rise together. */
    private long offsetOf(long sequence) {
        long low = 0;
        for (long high = start; low < high; ) {
            long middle = (low + high) >>> 1;
            if (entryFrom(middle).filter(entry -> entry.sequence() < sequence).isPresent()) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low;
    }

    private Optional<Entry> entryFrom(long offset) {
        return events.firstFrom(offset).map(record -> LogCodec.decodeEntry(record.key(), record.value()));
    }

    private TopicReader open(String topic) {
        return new TopicReader(log, topic, List.of(partition));
    }
}
