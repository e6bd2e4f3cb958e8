package dev.millrace.ops;

import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogCodec;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/** Looks at a relay's topics as any Kafka consumer could. */
public final class LogReader {
    private LogReader() {}

    public static List<ConsumerRecord<byte[], byte[]>> read(KafkaLog log, String topic) {
        try (KafkaConsumer<byte[], byte[]> consumer = new KafkaConsumer<>(
                log.reader("test", Map.of("fetch.max.wait.ms", 10)),
                new ByteArrayDeserializer(),
                new ByteArrayDeserializer())) {
            consumer.assign(IntStream.range(0, log.topics().partitions())
                    .mapToObj(i -> new TopicPartition(topic, i))
                    .toList());
            Map<TopicPartition, Long> ends = consumer.endOffsets(consumer.assignment());
            List<ConsumerRecord<byte[], byte[]>> records = new ArrayList<>();
            while (ends.entrySet().stream().anyMatch(end -> consumer.position(end.getKey()) < end.getValue())) {
                consumer.poll(Duration.ofMillis(100)).forEach(records::add);
            }
            return records;
        }
    }

    /** The id of each event on the events topic, as often as it is there. */
    public static List<String> acceptedIds(KafkaLog log) {
        return read(log, log.topics().events()).stream()
                .map(record ->
                        LogCodec.decodeEntry(record.key(), record.value()).body())
                .flatMap(body -> body instanceof Entry.Accepted accepted ? Stream.of(accepted.id()) : Stream.empty())
                .toList();
    }
}
