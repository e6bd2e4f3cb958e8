package dev.millrace.ops.moderation;

import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogDamage;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/** Reads partitions from their start, and each time goes on from where it stopped. One thread at a time. */
public final class TopicReader implements AutoCloseable {
    private static final Duration PATIENCE = Duration.ofSeconds(15);

    private final String topic;
    private final KafkaConsumer<byte[], byte[]> consumer;

    public TopicReader(KafkaLog log, String topic, List<Integer> partitions) {
        this.topic = topic;
        String name = "reader-" + UUID.randomUUID();
        Map<String, Object> tuning = Map.of("fetch.max.wait.ms", 50);
        boolean lasting =
                topic.equals(log.topics().events()) || topic.equals(log.topics().control());
        consumer = new KafkaConsumer<>(
                lasting ? log.strictReader(name, tuning) : log.reader(name, tuning),
                new ByteArrayDeserializer(),
                new ByteArrayDeserializer());
        consumer.assign(partitions.stream()
                .map(number -> new TopicPartition(topic, number))
                .toList());
        consumer.seekToBeginning(consumer.assignment());
    }

    /** Reads at least all that is there now. Throws {@link Refused} if the log does not answer, and {@link LogDamage}. */
    public void readToEnd(Consumer<ConsumerRecord<byte[], byte[]>> action) {
        try {
            Map<TopicPartition, Long> ends = consumer.endOffsets(consumer.assignment(), PATIENCE);
            long heardNanos = System.nanoTime();
            while (ends.entrySet().stream()
                    .anyMatch(end -> consumer.position(end.getKey(), PATIENCE) < end.getValue())) {
                for (ConsumerRecord<byte[], byte[]> record : consumer.poll(Duration.ofMillis(100))) {
                    action.accept(record);
                    heardNanos = System.nanoTime();
                }
                if (System.nanoTime() - heardNanos > PATIENCE.toNanos()) {
                    throw unreachable();
                }
            }
        } catch (TimeoutException e) {
            throw unreachable();
        } catch (KafkaException e) {
            throw LogDamage.explain(topic, e);
        }
    }

    @Override
    public void close() {
        consumer.close();
    }

    private static Refused unreachable() {
        return new Refused(Outcome.ERROR, "the relay's log is unreachable; try again");
    }
}
