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

/** Reads a cluster's log up to the end offsets of the first read, and skips batches that fail their CRC. */
final class ClusterSource implements LogSource {
    private static final Duration STALL_TIMEOUT = Duration.ofSeconds(60);
    private static final Duration POLL_TIMEOUT = Duration.ofMillis(200);

    private final KafkaLog log;
    private final Map<TopicPartition, Long> abortedOffsets;
    private final Map<TopicPartition, Long> endOffsets = new HashMap<>();
    private final Set<TopicPartition> corruptPartitions = new HashSet<>();

    /**
     * {@code abortedOffsets} has the first offsets of transactions that were just aborted, but may once have been committed.
     */
    ClusterSource(KafkaLog log, Map<TopicPartition, Long> abortedOffsets) {
        this.abortedOffsets = abortedOffsets;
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
            salvage(partition, abortedOffsets.getOrDefault(partition, -1L), endOffset(partition), listener);
        }
    }

    /** The partitions in which the leader has served a damaged batch. */
    Set<TopicPartition> corruptPartitions() {
        return corruptPartitions;
    }

    /** The end offset of a partition that has been read. */
    long endOffset(TopicPartition partition) {
        return requireNonNull(endOffsets.get(partition));
    }

    static List<TopicPartition> partitions(Topics topics, String topic) {
        return IntStream.range(0, topic.equals(topics.control()) ? 1 : topics.partitions())
                .mapToObj(number -> new TopicPartition(topic, number))
                .toList();
    }

    private void read(TopicPartition partition, Listener listener) {
        try (KafkaConsumer<byte[], byte[]> consumer = open(partition, true)) {
            long end = endOffsets.computeIfAbsent(partition, first -> fetchEndOffset(partition, consumer));
            consumer.seekToBeginning(List.of(partition));
            long next = consumer.position(partition);
            long gapStart = -1;
            for (long lastProgressNanos = System.nanoTime(); next < end; ) {
                long before = next;
                boolean stuck = false;
                try {
                    for (ConsumerRecord<byte[], byte[]> record : consumer.poll(POLL_TIMEOUT)) {
                        if (record.offset() >= end) { // Written later, or its offset is corrupt.
                            stuck = record.offset() >= fetchEndOffset(partition, consumer);
                            break;
                        }
                        salvage(partition, gapStart, record.offset(), listener);
                        gapStart = -1;
                        listener.record(new StoredRecord(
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
                        corruptPartitions.add(partition);
                        listener.gap(partition.partition(), partition + " fails its checks at offset " + next);
                    }
                    consumer.seek(partition, ++next);
                }
                lastProgressNanos = next > before ? System.nanoTime() : lastProgressNanos;
                if (System.nanoTime() - lastProgressNanos > STALL_TIMEOUT.toNanos()) {
                    throw new Failure("Kafka does not serve " + partition + "; see to its brokers, and repair again");
                }
            }
            salvage(partition, gapStart, end, listener);
        }
    }

    /** Reads a gap again without CRC checks, as far as its records can be parsed. A {@code from} of -1 means no gap. */
    private void salvage(TopicPartition partition, long from, long to, Listener listener) {
        if (from < 0) {
            return;
        }
        try (KafkaConsumer<byte[], byte[]> lenient = open(partition, false)) {
            lenient.seek(partition, from);
            for (int polls = 0; polls < 50 && lenient.position(partition) < to; polls++) {
                for (ConsumerRecord<byte[], byte[]> record : lenient.poll(POLL_TIMEOUT)) {
                    if (record.offset() < to && record.value() != null) {
                        listener.salvaged(record.key() == null ? new byte[0] : record.key(), record.value());
                    }
                }
            }
        } catch (KafkaException | IllegalArgumentException malformed) {
            LoggerFactory.getLogger(Logging.FILE_ONLY).warn("The rest of a damaged batch cannot be read", malformed);
        }
    }

    private KafkaConsumer<byte[], byte[]> open(TopicPartition partition, boolean checkCrcs) {
        Map<String, Object> settings = log.strictReader("repair-" + UUID.randomUUID(), Map.of("fetch.max.wait.ms", 10));
        if (!checkCrcs) {
            settings.putAll(Map.of("check.crcs", false, "isolation.level", "read_uncommitted"));
        }
        KafkaConsumer<byte[], byte[]> consumer =
                new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer());
        consumer.assign(List.of(partition));
        return consumer;
    }

    private static long fetchEndOffset(TopicPartition partition, KafkaConsumer<?, ?> consumer) {
        return requireNonNull(consumer.endOffsets(List.of(partition)).get(partition));
    }
}
