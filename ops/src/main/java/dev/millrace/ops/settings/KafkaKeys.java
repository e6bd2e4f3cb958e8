package dev.millrace.ops.settings;

import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.streams.StreamsConfig;

/** The names that Kafka's clients know. They ignore any other, so a mistyped one has to be caught here. */
final class KafkaKeys {
    private KafkaKeys() {}

    static boolean exists(String key) {
        return ProducerConfig.configNames().contains(key)
                || ConsumerConfig.configNames().contains(key)
                || StreamsConfig.configDef().names().contains(key);
    }
}
