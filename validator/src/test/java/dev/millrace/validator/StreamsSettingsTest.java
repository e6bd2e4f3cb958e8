package dev.millrace.validator;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.Topics;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import org.apache.kafka.streams.StreamsConfig;
import org.junit.jupiter.api.Test;

class StreamsSettingsTest {
    @Test
    void aTransactionLastsAsLongAsASessionUnlessTheOperatorSaysOtherwise() {
        assertThat(transactionMillis(Map.of("bootstrap.servers", "kafka:9092"))).isEqualTo("6000");
        assertThat(transactionMillis(Map.of("bootstrap.servers", "kafka:9092", "transaction.timeout.ms", "30000")))
                .isEqualTo("30000");
    }

    private static String transactionMillis(Map<String, Object> client) {
        Validator.Options options = new Validator.Options(Path.of("unused"), "one", false, Duration.ofHours(1));
        StreamsConfig config =
                new StreamsConfig(StreamsSettings.of(new KafkaLog(new Topics("", 1), "", client), options));
        return config.getProducerConfigs("test").get("transaction.timeout.ms").toString();
    }
}
