package dev.millrace.validator.hold;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.HeldEvent;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.node.Worker;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads and writes the held topic. It throws {@link Refused} if the log does not respond. One thread owns it. */
final class HeldTopic implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(HeldTopic.class);
    private static final Duration TIMEOUT = Duration.ofSeconds(3);
    private static final String HEARTBEAT = "heartbeat";

    private final TopicPartition partition;
    private final BiConsumer<String, Optional<HeldEvent>> listener;
    private final KafkaConsumer<byte[], byte[]> consumer;
    private final KafkaProducer<byte[], byte[]> producer;

    /** {@code listener} is called with each record that is read, this node's own too. An empty event is a removal. */
    HeldTopic(KafkaLog log, BiConsumer<String, Optional<HeldEvent>> listener) {
        this.listener = listener;
        partition = new TopicPartition(log.topics().held(), 0);
        consumer = new KafkaConsumer<>(
                log.reader("held", Map.of()), new ByteArrayDeserializer(), new ByteArrayDeserializer());
        consumer.assign(List.of(partition));
        producer = new KafkaProducer<>(
                log.writer("held", Map.of("max.block.ms", TIMEOUT.toMillis())),
                new ByteArraySerializer(),
                new ByteArraySerializer());
    }

    void readToEnd() {
        runOrRefuse(() -> readTo(
                requireNonNull(consumer.endOffsets(List.of(partition), TIMEOUT).get(partition))));
    }

    /** Reads the records that have arrived, without waiting. */
    void readAvailable() {
        runOrRefuse(() -> poll(Duration.ZERO));
    }

    /** Like {@link #remove} and {@link #writeHeartbeat}, it returns once the record has been read back. */
    void put(HeldEvent held) {
        write(Stream.of(record(held.id(), LogCodec.encode(held))));
    }

    void remove(List<String> ids) {
        write(ids.stream().map(id -> record(id, null)));
    }

    /** Rolls an idle segment, so that compaction reaches what was removed. */
    void writeHeartbeat() {
        remove(List.of(HEARTBEAT));
    }

    @Override
    public void close() {
        producer.close(Duration.ZERO);
        consumer.close();
    }

    private ProducerRecord<byte[], byte[]> record(String key, byte @Nullable [] value) {
        return new ProducerRecord<>(partition.topic(), 0, key.getBytes(UTF_8), value);
    }

    private void write(Stream<ProducerRecord<byte[], byte[]>> records) {
        runOrRefuse(() -> {
            long end = 0;
            for (Future<RecordMetadata> sent : records.map(producer::send).toList()) {
                end = sent.get(TIMEOUT.toMillis(), TimeUnit.MILLISECONDS).offset() + 1;
            }
            readTo(end);
        });
    }

    private void readTo(long end) throws TimeoutException {
        long start = System.nanoTime();
        while (consumer.position(partition, TIMEOUT) < end) {
            if (poll(Duration.ofMillis(100))) {
                start = System.nanoTime();
            } else if (System.nanoTime() - start > TIMEOUT.toNanos()) {
                throw new TimeoutException("no record came");
            }
        }
    }

    private boolean poll(Duration wait) {
        ConsumerRecords<byte[], byte[]> records = consumer.poll(wait);
        for (ConsumerRecord<byte[], byte[]> record : records) {
            String id = record.key() == null ? "" : new String(record.key(), UTF_8);
            try {
                listener.accept(id, Optional.ofNullable(record.value()).map(value -> LogCodec.decodeHeld(id, value)));
            } catch (IllegalArgumentException e) {
                LOG.warn("Skipped {}@{}: {}", partition, record.offset(), e.getMessage());
            }
        }
        return !records.isEmpty();
    }

    private static void runOrRefuse(Worker.Step operation) {
        try {
            operation.run();
        } catch (Exception e) {
            LOG.debug("The held topic did not answer", e);
            throw new Refused(Outcome.ERROR, "the queue for approval is unreachable; try again");
        }
    }
}
