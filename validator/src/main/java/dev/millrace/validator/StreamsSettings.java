package dev.millrace.validator;

import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.Topics;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.processor.WallclockTimestampExtractor;

/** How Kafka Streams is set up, alone and in a cluster. */
final class StreamsSettings {
    /** How long a validator may be silent before another takes over: the minimum that brokers allow by default. */
    private static final int SESSION_TIMEOUT_MILLIS = 6000;

    private StreamsSettings() {}

    static Map<String, Object> of(KafkaLog log, Validator.Options options) {
        int cores = Runtime.getRuntime().availableProcessors();
        Map<String, Object> settings = new HashMap<>();
        settings.put("application.id", log.topics().prefix() + "validator");
        settings.put("state.dir", options.folder().resolve("streams").toString());
        settings.put("num.stream.threads", Math.max(1, Math.min(log.topics().partitions(), cores / 2)));
        settings.put("default.timestamp.extractor", WallclockTimestampExtractor.class);
        settings.put("buffered.records.per.partition", 16);
        settings.put("consumer.max.poll.records", 16);
        settings.put("consumer.group.instance.id", options.instance());
        settings.put("consumer.session.timeout.ms", SESSION_TIMEOUT_MILLIS);
        settings.put("consumer.heartbeat.interval.ms", 1000);
        settings.put("producer.linger.ms", 0);
        settings.putAll(KafkaLog.COMPRESSION);
        settings.put("producer.batch.size", 256 << 10);
        settings.put(
                "producer.max.request.size", log.client().getOrDefault("max.request.size", Topics.MAX_RECORD_BYTES));
        // Entries accumulate while the broker flushes the last request, and then share one flush.
        settings.put("producer.max.in.flight.requests.per.connection", 1);
        settings.putAll(log.client());
        settings.put("producer.acks", "all");
        if (options.alone()) {
            settings.put("commit.interval.ms", 1000);
            settings.put("producer.delivery.timeout.ms", Integer.MAX_VALUE);
            settings.put("producer.max.block.ms", Integer.MAX_VALUE);
        } else {
            settings.put("processing.guarantee", StreamsConfig.EXACTLY_ONCE_V2);
            settings.put("commit.interval.ms", 10);
            settings.put("poll.ms", 5);
            // A successor cannot start until a dead validator's open transaction has been aborted.
            settings.putIfAbsent("transaction.timeout.ms", SESSION_TIMEOUT_MILLIS);
        }
        return settings;
    }
}
