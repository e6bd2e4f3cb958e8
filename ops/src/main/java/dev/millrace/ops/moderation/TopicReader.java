package dev.millrace.ops.moderation;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogDamage;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndTimestamp;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/**
 * Kafka topic scanner: reads partitions from their start, and each call resumes where the last one stopped. For one
 * thread at a time.
 */
public final class TopicReader implements AutoCloseable {
    private static final Duration TIMEOUT = Duration.ofSeconds(15);

    private final String topic;
    private final KafkaConsumer<byte[], byte[]> consumer;

    public TopicReader(KafkaLog log, String topic, List<Integer> partitions) {
        this.topic = topic;
        String name = "reader-" + UUID.randomUUID();
        Map<String, Object> overrides = Map.of("fetch.max.wait.ms", 50);
        boolean isPermanentTopic =
                topic.equals(log.topics().events()) || topic.equals(log.topics().control());
        consumer = new KafkaConsumer<>(
                isPermanentTopic ? log.strictReader(name, overrides) : log.reader(name, overrides),
                new ByteArrayDeserializer(),
                new ByteArrayDeserializer());
        consumer.assign(partitions.stream()
                .map(number -> new TopicPartition(topic, number))
                .toList());
        consumer.seekToBeginning(consumer.assignment());
    }

    /**
     * Reads at least up to the current end offsets. Throws {@link Refused} if Kafka times out, and {@link LogDamage}.
     */
    public void readToEnd(Consumer<ConsumerRecord<byte[], byte[]>> action) {
        readTo(callKafka(() -> consumer.endOffsets(consumer.assignment(), TIMEOUT)), record -> {
            action.accept(record);
            return true;
        });
    }

    /** The end offset. This and the next three methods are for a reader of one partition. */
    @Internal
    public long endOffset() {
        return requireNonNull(callKafka(() -> consumer.endOffsets(consumer.assignment(), TIMEOUT))
                .get(onlyPartition()));
    }

    /** Seeks to the first record at or after this time, or else to the end. */
    @Internal
    public void seekToTime(long millis) {
        OffsetAndTimestamp first = callKafka(() -> consumer.offsetsForTimes(Map.of(onlyPartition(), millis), TIMEOUT))
                .get(onlyPartition());
        consumer.seek(onlyPartition(), first == null ? endOffset() : first.offset());
    }

    /** Reads from offset {@code from}, inclusive, to offset {@code to}, exclusive. */
    @Internal
    public void read(long from, long to, Consumer<ConsumerRecord<byte[], byte[]>> action) {
        consumer.seek(onlyPartition(), from);
        readTo(Map.of(onlyPartition(), to), record -> {
            if (record.offset() < to) {
                action.accept(record);
            }
            return true;
        });
    }

    @Internal
    public Optional<ConsumerRecord<byte[], byte[]>> firstFrom(long offset) {
        List<ConsumerRecord<byte[], byte[]>> first = new ArrayList<>();
        consumer.seek(onlyPartition(), offset);
        readTo(Map.of(onlyPartition(), endOffset()), record -> !first.add(record));
        return first.stream().findFirst();
    }

    @Override
    public void close() {
        consumer.close();
    }

    /** Stops early if the action returns false. */
    private void readTo(Map<TopicPartition, Long> ends, Predicate<ConsumerRecord<byte[], byte[]>> action) {
        long lastRecordNanos = System.nanoTime();
        while (ends.entrySet().stream()
                .anyMatch(end -> callKafka(() -> consumer.position(end.getKey(), TIMEOUT)) < end.getValue())) {
            for (ConsumerRecord<byte[], byte[]> record : callKafka(() -> consumer.poll(Duration.ofMillis(100)))) {
                if (!action.test(record)) {
                    return;
                }
                lastRecordNanos = System.nanoTime();
            }
            if (System.nanoTime() - lastRecordNanos > TIMEOUT.toNanos()) {
                throw unreachable();
            }
        }
    }

    private <T> T callKafka(Supplier<T> call) {
        try {
            return call.get();
        } catch (TimeoutException e) {
            throw unreachable();
        } catch (KafkaException e) {
            throw LogDamage.translate(topic, e);
        }
    }

    private TopicPartition onlyPartition() {
        return consumer.assignment().iterator().next();
    }

    private static Refused unreachable() {
        return new Refused(Outcome.ERROR, "the relay's log is unreachable; try again");
    }
}
