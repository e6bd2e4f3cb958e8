package dev.millrace.ops.damage;

import static java.util.Objects.requireNonNull;

import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.CopyPosition;
import dev.millrace.schemas.log.Fingerprint;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogDamage;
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

/** Asks a running Kafka whether it still holds the last record that each local copy has read. One thread owns it. */
@Internal
public final class PositionCheck implements AutoCloseable {
    private static final Duration PATIENCE = Duration.ofSeconds(60);
    private static final Map<String, Object> TUNING =
            Map.of("fetch.max.wait.ms", 10, "max.partition.fetch.bytes", 64 << 10);

    private final KafkaLog log;
    private final KafkaConsumer<byte[], byte[]> consumer;

    public PositionCheck(KafkaLog log) {
        this.log = log;
        consumer = new KafkaConsumer<>(
                log.strictReader("check-" + UUID.randomUUID(), TUNING),
                new ByteArrayDeserializer(),
                new ByteArrayDeserializer());
    }

    /** Throws {@link LogDamage} unless the log holds all that the copies of events have read. */
    public void checkEvents(LocalCopies copies) {
        copies.ofEvents()
                .forEach(copy -> check(copy, log.topics().events(), log.topics().partitions()));
    }

    /** The same for the copy of control. Without one, it can tell only that events have outlived all the rules. */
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

    private boolean isEmpty(String topic, int count) {
        return consumer.endOffsets(partitions(topic, count)).values().stream().allMatch(end -> end == 0);
    }

    private void check(CopyPosition copy, String topic, int count) {
        if (!copy.logId().equals(log.id())) {
            throw LogDamage.replaced(copy.name());
        }
        Map<TopicPartition, Long> ends = consumer.endOffsets(partitions(topic, count));
        Map<TopicPartition, Fingerprint> wanted = new HashMap<>();
        ends.forEach((partition, end) -> {
            CopyPosition.Partition position = copy.in(partition.partition());
            if (position.offset() > end) {
                throw LogDamage.behind(copy.name(), topic, partition.partition());
            }
            if (position.last().isKnown()) {
                wanted.put(partition, position.last());
            }
        });
        try {
            Map<TopicPartition, Fingerprint> found = firstRecords(wanted, ends);
            wanted.forEach((partition, last) -> {
                Fingerprint first = found.get(partition);
                if (first == null || !isSameHistory(partition, last, first)) {
                    throw LogDamage.behind(copy.name(), topic, partition.partition());
                }
            });
        } catch (KafkaException e) {
            throw LogDamage.explain(topic, e);
        }
    }

    /** Compaction may have dropped the record for a later one. Leader epochs then tell, and Kafka throws if it was cut. */
    private boolean isSameHistory(TopicPartition partition, Fingerprint last, Fingerprint first) {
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
    private Map<TopicPartition, Fingerprint> firstRecords(
            Map<TopicPartition, Fingerprint> wanted, Map<TopicPartition, Long> ends) {
        Map<TopicPartition, Fingerprint> found = new HashMap<>();
        Set<TopicPartition> open = new HashSet<>(wanted.keySet());
        consumer.assign(open);
        wanted.forEach((partition, last) -> consumer.seek(partition, last.offset()));
        for (long start = System.nanoTime(); !open.isEmpty(); consumer.assign(open)) {
            if (System.nanoTime() - start > PATIENCE.toNanos()) {
                throw new Failure("Kafka does not serve " + open + "; see to its brokers, and try again");
            }
            for (ConsumerRecord<byte[], byte[]> record : consumer.poll(Duration.ofMillis(100))) {
                found.putIfAbsent(new TopicPartition(record.topic(), record.partition()), fingerprint(record));
            }
            open.removeIf(partition -> found.containsKey(partition)
                    || consumer.position(partition) >= requireNonNull(ends.get(partition)));
        }
        return found;
    }

    static Fingerprint fingerprint(ConsumerRecord<?, ?> record) {
        return new Fingerprint(record.offset(), record.leaderEpoch().orElse(-1), record.timestamp());
    }

    private static List<TopicPartition> partitions(String topic, int count) {
        return IntStream.range(0, count)
                .mapToObj(number -> new TopicPartition(topic, number))
                .toList();
    }
}
