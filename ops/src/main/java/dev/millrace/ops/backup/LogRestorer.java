package dev.millrace.ops.backup;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.damage.CompactedTopicReader;
import dev.millrace.ops.moderation.Retention;
import dev.millrace.ops.settings.OmittedRules;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.Topics;
import dev.millrace.schemas.node.ControlState;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.Future;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.jspecify.annotations.Nullable;

/**
 * Writes a backup's items to an empty log. Until it has finished, a marker on the control topic stops nodes from
 * starting. One thread owns it.
 */
final class LogRestorer implements AutoCloseable {
    private static final String SECTION = "relay";
    private static final String RESTORING_KEY = "restoring";
    private static final Map<String, Object> PRODUCER_CONFIG =
            Map.of("batch.size", 512 << 10, "max.in.flight.requests.per.connection", 1);

    private final Topics topics;
    private final KafkaProducer<byte[], byte[]> producer;
    private final long[] sequences;
    private volatile @Nullable Exception failure;

    LogRestorer(KafkaLog log) {
        topics = log.topics();
        checkEmpty(log, topics.control(), 1);
        checkEmpty(log, topics.events(), topics.partitions());
        sequences = new long[topics.partitions()];
        producer = new KafkaProducer<>(
                log.writer("restore", PRODUCER_CONFIG), new ByteArraySerializer(), new ByteArraySerializer());
        send(ControlChange.put(SECTION, RESTORING_KEY, "true"));
        flush();
    }

    static void checkNoUnfinishedRestore(ControlState control) {
        if (control.get(SECTION, RESTORING_KEY).isPresent()) {
            throw new Failure(
                    "a restore into this log has not finished; if it was cut off, restore again into an empty one");
        }
    }

    void add(BackupItem item) {
        if (item instanceof BackupItem.OfControl control) {
            // Retention's saved state is dropped, so that it is evaluated again and an old backup is not emptied at its
            // first start.
            if (!control.change().section().equals(Retention.SECTION)) {
                send(control.change());
            }
        } else if (item instanceof BackupItem.OfEvents events
                && !(events.entry().body() instanceof Entry.Heartbeat)) {
            send(events.entry());
        }
    }

    void finish() {
        send(OmittedRules.restoreMarker());
        flush();
        send(ControlChange.remove(SECTION, RESTORING_KEY));
        flush();
    }

    @Override
    public void close() {
        producer.close(Duration.ZERO);
    }

    /**
     * Renumbers the entry: sequences count within a partition, and the author may now be in another. The old raw offset
     * is dropped, or the validator would skip new requests as already processed.
     */
    private void send(Entry old) {
        int partition = topics.partitionOf(old.key().author());
        Entry.Arrival arrival = new Entry.Arrival(old.arrival().atMillis(), 0, 0, 0);
        Entry entry = new Entry(old.key(), ++sequences[partition], arrival, old.overwrites(), old.body());
        send(new ProducerRecord<>(topics.events(), partition, entry.key().bytes(), LogCodec.encode(entry)));
    }

    private void send(ControlChange change) {
        send(new ProducerRecord<>(topics.control(), 0, change.key(), LogCodec.encode(change)));
    }

    private void send(ProducerRecord<byte[], byte[]> record) {
        checkNoFailure();
        Future<?> unused = producer.send(record, (metadata, exception) -> {
            if (exception != null) {
                failure = exception;
            }
        });
    }

    private void flush() {
        producer.flush();
        checkNoFailure();
    }

    private void checkNoFailure() {
        Exception cause = failure;
        if (cause != null) {
            throw new Failure("Kafka did not take the backup: " + Errors.describe(cause));
        }
    }

    private static void checkEmpty(KafkaLog log, String topic, int partitions) {
        try (CompactedTopicReader reader = new CompactedTopicReader(log, topic, partitions)) {
            reader.read(any -> {
                throw new Failure("the topic " + topic
                        + " is not empty; restore into a new folder, or on a cluster under a new log.prefix");
            });
        }
    }
}
