package dev.millrace.ops.repair;

import static java.util.Objects.requireNonNull;

import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.Logging;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogDamage;
import dev.millrace.schemas.log.Topics;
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
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.slf4j.LoggerFactory;

/** Reads a cluster's log up to where it ended at the first reading, and steps over batches that fail their CRC. */
final class ClusterSource implements LogSource {
    private static final Duration PATIENCE = Duration.ofSeconds(60);
    private static final Duration POLL = Duration.ofMillis(200);

    private final KafkaLog log;
    private final Map<TopicPartition, Long> aborted;
    private final Map<TopicPartition, Long> ends = new HashMap<>();
    private final Set<TopicPartition> corrupt = new HashSet<>();

    /** {@code aborted} is where transactions began that have just been aborted, and may have been committed before. */
    ClusterSource(KafkaLog log, Map<TopicPartition, Long> aborted) {
        this.aborted = aborted;
        this.log = log;
    }

    @Override
    public boolean mayHaveDiverged() {
        return true;
    }

    @Override
    public void read(String topic, Listener listener) {
        for (TopicPartition partition : partitions(log.topics(), topic)) {
            read(partition, listener);
            salvage(partition, aborted.getOrDefault(partition, -1L), end(partition), listener);
        }
    }

    /** Those in which the leader has served a damaged batch. */
    Set<TopicPartition> corrupt() {
        return corrupt;
    }

    /** Where a partition that has been read ended. */
    long end(TopicPartition partition) {
        return requireNonNull(ends.get(partition));
    }

    static List<TopicPartition> partitions(Topics topics, String topic) {
        return IntStream.range(0, topic.equals(topics.control()) ? 1 : topics.partitions())
                .mapToObj(number -> new TopicPartition(topic, number))
                .toList();
    }

    private void read(TopicPartition partition, Listener listener) {
        try (KafkaConsumer<byte[], byte[]> consumer = open(partition, true)) {
            long end = ends.computeIfAbsent(partition, first -> endOf(partition, consumer));
            consumer.seekToBeginning(List.of(partition));
            long next = consumer.position(partition);
            long gapStart = -1;
            for (long movedNanos = System.nanoTime(); next < end; ) {
                long before = next;
                boolean stuck = false;
                try {
                    for (ConsumerRecord<byte[], byte[]> record : consumer.poll(POLL)) {
                        if (record.offset() >= end) { // Written since, or else its offset is garbled.
                            stuck = record.offset() >= endOf(partition, consumer);
                            break;
                        }
                        salvage(partition, gapStart, record.offset(), listener);
                        gapStart = -1;
                        listener.record(new Stored(
                                record.partition(),
                                record.offset(),
                                record.offset(),
                                record.timestamp(),
                                record.key(),
                                record.value(),
                                List.of(record.headers().toArray())));
                        next = record.offset() + 1;
                    }
                    next = stuck ? next : consumer.position(partition);
                } catch (KafkaException e) {
                    if (!LogDamage.isCorruption(e)) {
                        throw e;
                    }
                    stuck = true;
                }
                if (stuck) {
                    if (gapStart < 0) {
                        gapStart = next;
                        corrupt.add(partition);
                        listener.gap(partition.partition(), partition + " fails its checks at offset " + next);
                    }
                    consumer.seek(partition, ++next);
                }
                movedNanos = next > before ? System.nanoTime() : movedNanos;
                if (System.nanoTime() - movedNanos > PATIENCE.toNanos()) {
                    throw new Failure("Kafka does not serve " + partition + "; see to its brokers, and repair again");
                }
            }
            salvage(partition, gapStart, end, listener);
        }
    }

    /** Reads a gap again without any check, as far as its records can be told apart. There is none if {@code from} is -1. */
    private void salvage(TopicPartition partition, long from, long to, Listener listener) {
        if (from < 0) {
            return;
        }
        try (KafkaConsumer<byte[], byte[]> lenient = open(partition, false)) {
            lenient.seek(partition, from);
            for (int polls = 0; polls < 50 && lenient.position(partition) < to; polls++) {
                for (ConsumerRecord<byte[], byte[]> record : lenient.poll(POLL)) {
                    if (record.offset() < to && record.value() != null) {
                        listener.suspect(record.key() == null ? new byte[0] : record.key(), record.value());
                    }
                }
            }
        } catch (KafkaException | IllegalArgumentException garbled) {
            LoggerFactory.getLogger(Logging.FILE_ONLY).warn("The rest of a damaged batch cannot be read", garbled);
        }
    }

    private KafkaConsumer<byte[], byte[]> open(TopicPartition partition, boolean checked) {
        Map<String, Object> settings = log.strictReader("repair-" + UUID.randomUUID(), Map.of("fetch.max.wait.ms", 10));
        if (!checked) {
            settings.putAll(Map.of("check.crcs", false, "isolation.level", "read_uncommitted"));
        }
        KafkaConsumer<byte[], byte[]> consumer =
                new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer());
        consumer.assign(List.of(partition));
        return consumer;
    }

    private static long endOf(TopicPartition partition, KafkaConsumer<?, ?> consumer) {
        return requireNonNull(consumer.endOffsets(List.of(partition)).get(partition));
    }
}
