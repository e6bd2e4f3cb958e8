package dev.millrace.ops.settings;

import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.config.ConfigDef;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.streams.StreamsConfig;

/** The settings that pass through to Kafka's clients. The clients ignore unknown names, so names are checked here. */
final class KafkaKeys {
    static final String PREFIX = "kafka.";

    private KafkaKeys() {}

    static boolean passesThrough(String key) {
        return definition(key).isPresent();
    }

    static String clientName(String key) {
        return key.substring(PREFIX.length());
    }

    static boolean isPassword(String key) {
        return definition(key)
                .filter(known -> known.type == ConfigDef.Type.PASSWORD)
                .isPresent();
    }

    /**
     * Why Kafka would refuse the value, without repeating it. A config provider's placeholder cannot be validated yet.
     */
    static Optional<String> problem(String key, String value) {
        return definition(key).filter(known -> !value.contains("${")).flatMap(known -> {
            try {
                Object parsed = ConfigDef.parseType(known.name, value, known.type);
                if (known.validator != null) {
                    known.validator.ensureValid(known.name, parsed);
                }
                return Optional.empty();
            } catch (ConfigException e) {
                return Optional.of("Kafka wants a value of its type " + known.type
                        + (known.validator == null ? "" : ": " + known.validator));
            }
        });
    }

    private static Optional<ConfigDef.ConfigKey> definition(String key) {
        if (!key.startsWith(PREFIX)) {
            return Optional.empty();
        }
        return Stream.of(ProducerConfig.configDef(), ConsumerConfig.configDef(), StreamsConfig.configDef())
                .map(client -> client.configKeys().get(clientName(key)))
                .filter(Objects::nonNull)
                .findFirst();
    }
}
