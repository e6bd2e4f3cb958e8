package dev.millrace.ops.settings;

import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.config.ConfigDef;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.streams.StreamsConfig;

/** The settings that pass through to Kafka's clients. They ignore a name that they do not know, so it is caught here. */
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

    /** Why Kafka would refuse the value, without repeating it. One that a provider fills in cannot be judged yet. */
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
