package dev.millrace.ops.kafka;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.log.Topics;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.ConfigEntry.ConfigSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TopicCheckTest {
    private static final TopicSettings SETTINGS = new TopicSettings(new Topics("", 1), new Erasure(Duration.ofDays(1)));

    @ParameterizedTest
    @CsvSource({"events,1,true", "events,2,true", "control,2,true", "events,3,false", "raw,1,false"})
    void whatIsKeptIsFlushedWithFewerThanThreeReplicas(String topic, int replicas, boolean flushed) {
        assertThat(SETTINGS.of(topic, replicas).containsKey("flush.messages")).isEqualTo(flushed);
    }

    @ParameterizedTest
    @CsvSource({"min.insync.replicas,1", "unclean.leader.election.enable,true", "min.compaction.lag.ms,0"})
    void anUnsafeValueIsAFaultIfItWasChosenAndIsSetIfItIsTheBrokersDefault(String key, String value) {
        TopicCheck chosen = check(key, value, ConfigSource.DYNAMIC_TOPIC_CONFIG);
        assertThat(chosen.faults()).singleElement().asString().contains(key + "=" + value);
        assertThat(chosen.keysToSet()).isEmpty();

        TopicCheck inherited = check(key, value, ConfigSource.STATIC_BROKER_CONFIG);
        assertThat(inherited.faults()).isEmpty();
        assertThat(inherited.keysToSet()).containsExactly(key);
    }

    @Test
    void aCleanupPolicyThatExpiresEventsIsAlwaysAFault() {
        assertThat(check("cleanup.policy", "delete", ConfigSource.DEFAULT_CONFIG)
                        .faults())
                .containsExactly("the topic events has cleanup.policy=delete, and needs compact");
    }

    @Test
    void aSettingThatIsOmittedOrHasNoValueIsOnlyNamed() {
        TopicCheck check = check("max.message.bytes", null, ConfigSource.UNKNOWN);
        assertThat(check.faults()).isEmpty();
        assertThat(check.erasureDelays()).isEmpty();
        assertThat(check.unreportedKeys()).contains("max.message.bytes", "cleanup.policy", "segment.ms");
        assertThat(check.maxRecordBytes()).isEqualTo(Topics.MAX_RECORD_BYTES);
    }

    @Test
    void producersRequestsAndBatchesAreHeldToTheTopicsCap() {
        assertThat(RecordSize.limit(Map.of("batch.size", "9000000"), 8_000_000))
                .isEqualTo(Map.of("batch.size", 8_000_000, "max.request.size", 8_000_000));
    }

    /** Of an events topic with three replicas, of which Kafka tells one setting. */
    private static TopicCheck check(String key, String value, ConfigSource source) {
        ConfigEntry entry =
                new ConfigEntry(key, value, source, false, false, List.of(), ConfigEntry.ConfigType.STRING, null);
        return new TopicCheck("events", new Config(List.of(entry)), SETTINGS.of("events", 3));
    }
}
