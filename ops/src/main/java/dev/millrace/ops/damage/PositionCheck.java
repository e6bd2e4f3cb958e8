package dev.millrace.ops.damage;

import static java.util.Objects.requireNonNull;

import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.CopyPosition;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogDamage;
import dev.millrace.schemas.log.RecordFingerprint;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/** Checks that a running Kafka still has the last record that each local copy has read. One thread owns it. */
@Internal
public final class PositionCheck implements AutoCloseable {
    private static final Duration FETCH_TIMEOUT = Duration.ofSeconds(60);
    private static final Map<String, Object> CONSUMER_CONFIG =
            Map.of("fetch.max.wait.ms", 10, "max.partition.fetch.bytes", 64 << 10);

    private final KafkaLog log;
    private final KafkaConsumer<byte[], byte[]> consumer;

    public PositionCheck(KafkaLog log) {
        this.log = log;
        consumer = new KafkaConsumer<>(
                log.strictReader("check-" + UUID.randomUUID(), CONSUMER_CONFIG),
                new ByteArrayDeserializer(),
                new ByteArrayDeserializer());
    }

    /** Throws {@link LogDamage} unless the log has everything that the copies of the events topic have read. */
    public void checkEvents(LocalCopies copies) {
        copies.eventPositions()
                .forEach(copy -> check(copy, log.topics().events(), log.topics().partitions()));
    }

    /**
     * The same for the copy of control. Without a copy, it can only detect an empty control topic beside stored events.
     */
    public void checkControl(LocalCopies copies) {
        String topic = log.topics().control();
        if (copies.control().isPresent()) {
            check(copies.control().get(), topic, 1);
        } else if (isEmpty(topic, 1)
                && !isEmpty(log.topics().events(), log.topics().partitions())
                && isEmpty(topic, 1)) {
            throw LogDamage.of(topic + " is empty, so the relay's rules, bans and key are lost");
        }
    }

    @Override
    public void close() {
        consumer.close();
    }

    private boolean isEmpty(String topic, int partitionCount) {
        return consumer.endOffsets(partitions(topic, partitionCount)).values().stream()
                .allMatch(end -> end == 0);
    }

    private void check(CopyPosition copy, String topic, int partitionCount) {
        if (!copy.logId().equals(log.id())) {
            throw LogDamage.differentLog(copy.name());
        }
        Map<TopicPartition, Long> endOffsets = consumer.endOffsets(partitions(topic, partitionCount));
        Map<TopicPartition, RecordFingerprint> expected = new HashMap<>();
        endOffsets.forEach((partition, end) -> {
            CopyPosition.Partition position = copy.partition(partition.partition());
            if (position.offset() > end) {
                throw LogDamage.lostRecords(copy.name(), topic, partition.partition());
            }
            if (position.last().isKnown()) {
                expected.put(partition, position.last());
            }
        });
        try {
            Map<TopicPartition, RecordFingerprint> found = firstRecords(expected, endOffsets);
            expected.forEach((partition, last) -> {
                RecordFingerprint first = found.get(partition);
                if (first == null || !isSameHistory(partition, last, first)) {
                    throw LogDamage.lostRecords(copy.name(), topic, partition.partition());
                }
            });
        } catch (KafkaException e) {
            throw LogDamage.translate(topic, e);
        }
    }

    /**
     * Compaction may have dropped the record for a later one. Leader epochs are then compared, and Kafka throws if the
     * log was truncated.
     */
    private boolean isSameHistory(TopicPartition partition, RecordFingerprint last, RecordFingerprint first) {
        if (first.offset() == last.offset()) {
            return first.timestampMillis() == last.timestampMillis();
        }
        if (first.leaderEpoch() > last.leaderEpoch()) {
            consumer.assign(List.of(partition));
            consumer.seek(partition, new OffsetAndMetadata(last.offset() + 1, last.epoch(), ""));
            return consumer.position(partition) == last.offset() + 1;
        }
        return first.leaderEpoch() == last.leaderEpoch();
    }

    /** For each partition, the first record from the wanted offset on, if there is one. */
    private Map<TopicPartition, RecordFingerprint> firstRecords(
            Map<TopicPartition, RecordFingerprint> expected, Map<TopicPartition, Long> endOffsets) {
        Map<TopicPartition, RecordFingerprint> found = new HashMap<>();
        Set<TopicPartition> pending = new HashSet<>(expected.keySet());
        consumer.assign(pending);
        expected.forEach((partition, last) -> consumer.seek(partition, last.offset()));
        for (long start = System.nanoTime(); !pending.isEmpty(); consumer.assign(pending)) {
            if (System.nanoTime() - start > FETCH_TIMEOUT.toNanos()) {
                throw new Failure("Kafka does not serve " + pending + "; see to its brokers, and try again");
            }
            for (ConsumerRecord<byte[], byte[]> record : consumer.poll(Duration.ofMillis(100))) {
                found.putIfAbsent(new TopicPartition(record.topic(), record.partition()), fingerprint(record));
            }
            pending.removeIf(partition -> found.containsKey(partition)
                    || consumer.position(partition) >= requireNonNull(endOffsets.get(partition)));
        }
        return found;
    }

    static RecordFingerprint fingerprint(ConsumerRecord<?, ?> record) {
        return new RecordFingerprint(record.offset(), record.leaderEpoch().orElse(-1), record.timestamp());
    }

    private static List<TopicPartition> partitions(String topic, int partitionCount) {
        return IntStream.range(0, partitionCount)
                .mapToObj(number -> new TopicPartition(topic, number))
                .toList();
    }
}
