package dev.millrace.ops;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.log.Origin;
import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/** Writes to a relay's topics as an intruder with Kafka's password could, around the validator. */
public final class LogWriter {
    private LogWriter() {}

    public static void write(KafkaLog log, String topic, int partition, byte[] key, byte[] value) {
        try (KafkaProducer<byte[], byte[]> producer = new KafkaProducer<>(
                log.writer("test", Map.of()), new ByteArraySerializer(), new ByteArraySerializer())) {
            TestRelay.call(producer.send(new ProducerRecord<>(topic, partition, key, value))::get);
        }
    }

    /** Puts an entry on the events topic, under the event's key. */
    public static void write(KafkaLog log, Event event, Entry.Body body) {
        Entry entry = new Entry(LogKey.of(event), 1, new Entry.Arrival(0, 0, 0, 0), true, body);
        write(
                log,
                log.topics().events(),
                log.topics().partitionOf(event.pubkey()),
                entry.key().bytes(),
                LogCodec.encode(entry));
    }

    public static void store(KafkaLog log, Event event) {
        write(
                log,
                event,
                new Entry.Accepted(
                        event.id(), event.kind(), event.createdAt(), EventJson.write(event), Origin.IMPORT, ""));
    }
}
