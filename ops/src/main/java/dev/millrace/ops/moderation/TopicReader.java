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
        readTo(asking(() -> consumer.endOffsets(consumer.assignment(), PATIENCE)), record -> {
            action.accept(record);
            return true;
        });
    }

    /** This and the next three are for a reader of one partition. */
    @Internal
    public long end() {
        return requireNonNull(asking(() -> consumer.endOffsets(consumer.assignment(), PATIENCE))
                .get(only()));
    }

    /** Goes to the first record that is no older, or else to the end. */
    @Internal
    public void seekToTime(long millis) {
        OffsetAndTimestamp first = asking(() -> consumer.offsetsForTimes(Map.of(only(), millis), PATIENCE))
                .get(only());
        consumer.seek(only(), first == null ? end() : first.offset());
    }

    /** From one offset up to, but not at, another. */
    @Internal
    public void read(long from, long to, Consumer<ConsumerRecord<byte[], byte[]>> action) {
        consumer.seek(only(), from);
        readTo(Map.of(only(), to), record -> {
            if (record.offset() < to) {
                action.accept(record);
            }
            return true;
        });
    }

    @Internal
    public Optional<ConsumerRecord<byte[], byte[]>> firstFrom(long offset) {
        List<ConsumerRecord<byte[], byte[]>> first = new ArrayList<>();
        consumer.seek(only(), offset);
        readTo(Map.of(only(), end()), record -> !first.add(record));
        return first.stream().findFirst();
    }

    @Override
    public void close() {
        consumer.close();
    }

    /** Stops early if the action returns false. */
    private void readTo(Map<TopicPartition, Long> ends, Predicate<ConsumerRecord<byte[], byte[]>> action) {
        long heardNanos = System.nanoTime();
        while (ends.entrySet().stream()
                .anyMatch(end -> asking(() -> consumer.position(end.getKey(), PATIENCE)) < end.getValue())) {
            for (ConsumerRecord<byte[], byte[]> record : asking(() -> consumer.poll(Duration.ofMillis(100)))) {
                if (!action.test(record)) {
                    return;
                }
                heardNanos = System.nanoTime();
            }
            if (System.nanoTime() - heardNanos > PATIENCE.toNanos()) {
                throw unreachable();
            }
        }
    }

    private <T> T asking(Supplier<T> question) {
        try {
            return question.get();
        } catch (TimeoutException e) {
            throw unreachable();
        } catch (KafkaException e) {
            throw LogDamage.explain(topic, e);
        }
    }

    private TopicPartition only() {
        return consumer.assignment().iterator().next();
    }

    private static Refused unreachable() {
        return new Refused(Outcome.ERROR, "the relay's log is unreachable; try again");
    }
}
