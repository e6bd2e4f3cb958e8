package dev.millrace.indexer;

import dev.millrace.indexer.store.Change;
import dev.millrace.indexer.store.Index;
import dev.millrace.indexer.store.Progress;
import dev.millrace.indexer.store.Shape;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.LogDamage;
import dev.millrace.schemas.log.RecordFingerprint;
import dev.millrace.schemas.log.Topics;
import dev.millrace.schemas.log.VerdictBatch;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.InvalidOffsetException;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Consumes the log and turns its entries into index changes. One thread owns it, but any may wake it. */
final class EventsReader implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(EventsReader.class);
    private static final Map<String, Object> CONSUMER_CONFIG =
            Map.of("max.poll.records", 1000, "fetch.max.bytes", 8 << 20);

    /**
     * The result of one poll.
     *
     * @param progress the index's position once it has applied the changes
     * @param writtenMillis when the validator wrote the first record; empty if there are no records
     */
    record Batch(
            List<Change> changes,
            Progress progress,
            List<Change.Add> ephemeral,
            List<PartitionVerdicts> verdicts,
            OptionalLong writtenMillis) {}

    record PartitionVerdicts(int partition, VerdictBatch batch) {}

    private final Topics topics;
    private final KafkaConsumer<byte[], byte[]> consumer;

    EventsReader(KafkaLog log, String name) {
        topics = log.topics();
        consumer = new KafkaConsumer<>(
                log.strictReader(name, CONSUMER_CONFIG), new ByteArrayDeserializer(), new ByteArrayDeserializer());
        consumer.assign(partitions(topics.events()));
    }

    /** The current end offset of each partition of the events topic. */
    List<Long> endOffsets() {
        Map<TopicPartition, Long> ends = consumer.endOffsets(partitions(topics.events()));
        return partitions(topics.events()).stream().map(ends::get).toList();
    }

    /** Also reads the verdicts and ephemeral events that are written after this returns. */
    void assignVerdictsAndEphemeral() {
        List<TopicPartition> transientPartitions = Stream.of(topics.verdicts(), topics.ephemeral())
                .flatMap(topic -> partitions(topic).stream())
                .toList();
        consumer.assign(Stream.concat(consumer.assignment().stream(), transientPartitions.stream())
                .toList());
        consumer.endOffsets(transientPartitions).forEach(consumer::seek);
    }

    void seek(Progress progress) {
        for (TopicPartition partition : partitions(topics.events())) {
            RecordFingerprint last = progress.fingerprints().get(partition.partition());
            long offset = progress.offsets().get(partition.partition());
            if (last.isKnown()) { // The epoch reveals a truncation even if the log has grown again.
                consumer.seek(partition, new OffsetAndMetadata(last.offset() + 1, last.epoch(), ""));
            } else if (offset > 0) {
                consumer.seek(partition, offset);
            } else {
                consumer.seekToBeginning(List.of(partition));
            }
        }
    }

    /** Reads on from the index's position, stopping in each partition before its offset in {@code limits}. */
    Batch read(Index index, Optional<List<Long>> limits) {
        ConsumerRecords<byte[], byte[]> records = poll(Duration.ofMillis(limits.isPresent() ? 20 : 200));
        OptionalLong written = records.isEmpty()
                ? OptionalLong.empty()
                : OptionalLong.of(records.iterator().next().timestamp());
        Batch batch = new Batch(new ArrayList<>(), index.progress(), new ArrayList<>(), new ArrayList<>(), written);
        Progress progress = index.progress();
        for (var next : records.nextOffsets().entrySet()) {
            TopicPartition partition = next.getKey();
            boolean isEventsTopic = partition.topic().equals(topics.events());
            long nextOffset = next.getValue().offset();
            long end = Math.min(
                    nextOffset,
                    limits.map(offsets -> offsets.get(partition.partition())).orElse(nextOffset));
            long sequence = progress.sequences().get(partition.partition());
            ConsumerRecord<byte[], byte[]> last = null;
            for (ConsumerRecord<byte[], byte[]> record : records.records(partition)) {
                if (record.offset() < end) {
                    sequence = Math.max(sequence, decode(record, index.shape(), batch));
                    last = record;
                }
            }
            if (isEventsTopic) {
                int number = partition.partition();
                RecordFingerprint fingerprint = last == null
                        ? progress.fingerprints().get(number)
                        : new RecordFingerprint(
                                last.offset(), last.leaderEpoch().orElse(-1), last.timestamp());
                progress =
                        progress.with(number, Math.max(end, progress.offsets().get(number)), sequence, fingerprint);
            }
            if (end < nextOffset) {
                consumer.seek(partition, end);
            }
        }
        return new Batch(batch.changes, progress, batch.ephemeral, batch.verdicts, written);
    }

    void wakeup() {
        consumer.wakeup();
    }

    @Override
    public void close() {
        consumer.close();
    }

    private ConsumerRecords<byte[], byte[]> poll(Duration timeout) {
        try {
            return consumer.poll(timeout);
        } catch (InvalidOffsetException e) {
            if (e.partitions().stream().anyMatch(partition -> partition.topic().equals(topics.events()))) {
                throw LogDamage.translate(topics.events(), e);
            }
            consumer.seekToEnd(e.partitions()); // These topics expire and are not flushed. The tickets time out.
            return ConsumerRecords.empty();
        } catch (KafkaException e) {
            throw LogDamage.translate("a topic", e);
        }
    }

    /** Adds a record to the batch, and returns its sequence number if it has one. */
    private long decode(ConsumerRecord<byte[], byte[]> record, Shape shape, Batch batch) {
        try {
            if (record.topic().equals(topics.verdicts())) {
                batch.verdicts.add(new PartitionVerdicts(record.partition(), LogCodec.decodeVerdicts(record.value())));
                return 0;
            }
            Entry entry = LogCodec.decodeEntry(record.key(), record.value());
            Optional<Change> change = Change.of(record.partition(), entry, shape);
            if (record.topic().equals(topics.events())) {
                change.ifPresent(batch.changes::add);
            } else if (change.orElse(null) instanceof Change.Add add) {
                batch.ephemeral.add(add);
            }
            return entry.sequence();
        } catch (IllegalArgumentException | Refused e) {
            if (record.topic().equals(topics.events())) {
                throw LogDamage.unreadable(record.topic(), record.partition(), record.offset(), e);
            }
            LOG.warn("Skipped {}-{}@{}: {}", record.topic(), record.partition(), record.offset(), e.getMessage());
            return 0;
        }
    }

    private List<TopicPartition> partitions(String topic) {
        return IntStream.range(0, topics.partitions())
                .mapToObj(number -> new TopicPartition(topic, number))
                .toList();
    }
}
