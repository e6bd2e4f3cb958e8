package dev.millrace.ops.repair;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.log.Clearances;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.RawBatch;
import dev.millrace.schemas.log.Topics;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.jspecify.annotations.Nullable;

/** Writes to the log's topics in bulk and in order, and throws once Kafka has refused a record. One thread owns it. */
final class RecordWriter implements AutoCloseable {
    private static final Map<String, Object> PRODUCER_OVERRIDES =
            Map.of("batch.size", 256 << 10, "max.in.flight.requests.per.connection", 1);

    private final Topics topics;
    private final KafkaProducer<byte[], byte[]> producer;
    private final AtomicReference<@Nullable Exception> firstFailure = new AtomicReference<>();

    RecordWriter(KafkaLog log) {
        topics = log.topics();
        Map<String, Object> overrides = new HashMap<>(PRODUCER_OVERRIDES);
        overrides.putAll(KafkaLog.COMPRESSION);
        producer = new KafkaProducer<>(
                log.writer("repair", overrides), new ByteArraySerializer(), new ByteArraySerializer());
    }

    void write(int partition, Entry entry) {
        write(new ProducerRecord<>(topics.events(), partition, entry.key().bytes(), LogCodec.encode(entry)));
    }

    void write(int partition, RawBatch batch) {
        ProducerRecord<byte[], byte[]> record =
                new ProducerRecord<>(topics.raw(), partition, null, LogCodec.encode(batch));
        Clearances.encode(batch).ifPresent(codes -> record.headers().add(Clearances.HEADER, codes));
        write(record);
    }

    void write(ControlChange change) {
        write(new ProducerRecord<>(topics.control(), 0, change.key(), LogCodec.encode(change)));
    }

    /** Returns when Kafka has acknowledged every record. */
    void finish() {
        producer.flush();
        throwIfFailed();
    }

    @Override
    public void close() {
        producer.close(Duration.ZERO);
    }

    private void write(ProducerRecord<byte[], byte[]> record) {
        throwIfFailed();
        Future<?> unused = producer.send(record, (metadata, failure) -> firstFailure.compareAndSet(null, failure));
    }

    private void throwIfFailed() {
        Exception first = firstFailure.get();
        if (first != null) {
            throw new Failure("Kafka refused a record: " + Errors.describe(first) + "; mend that, and repair again");
        }
    }
}
