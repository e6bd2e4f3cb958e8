package dev.millrace.ops.kafka;

import static dev.millrace.ops.kafka.TopicSettings.CLEANUP_POLICY;
import static dev.millrace.ops.kafka.TopicSettings.FLUSH_MESSAGES;
import static dev.millrace.ops.kafka.TopicSettings.MAX_MESSAGE_BYTES;
import static dev.millrace.ops.kafka.TopicSettings.MIN_COMPACTION_LAG;
import static dev.millrace.ops.kafka.TopicSettings.MIN_IN_SYNC_REPLICAS;
import static dev.millrace.ops.kafka.TopicSettings.UNCLEAN_ELECTION;
import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.log.Topics;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ConfigEntry;

/**
 * Compares a cluster's topic with the settings that it should have. A setting that Kafka does not report is not a
 * fault.
 */
record TopicCheck(String topic, Config actual, Map<String, String> wanted) {
    /**
     * The lag that the shortest erasure time gives. With less, compaction could make a backup miss an event's address.
     */
    private static final long MIN_COMPACTION_LAG_MILLIS = 3750;

    private static final List<String> SAFETY_KEYS =
            List.of(CLEANUP_POLICY, MIN_IN_SYNC_REPLICAS, UNCLEAN_ELECTION, MIN_COMPACTION_LAG, FLUSH_MESSAGES);
    private static final List<String> ERASURE_TIME_KEYS =
            List.of("segment.ms", "retention.ms", "max.compaction.lag.ms");

    /** Unsafe settings that only the operator may change: a cleanup policy, or a topic-level override. */
    List<String> faults() {
        return unsafeKeys().filter(key -> !mayChange(key)).map(this::describe).toList();
    }

    /** The keys of the other unsafe settings, which Millrace should set. */
    List<String> keysToSet() {
        return unsafeKeys().filter(this::mayChange).toList();
    }

    /** Settings under which a deleted event stays in the brokers' files for longer than was asked. */
    List<String> erasureDelays() {
        return ERASURE_TIME_KEYS.stream()
                .filter(key -> wanted.containsKey(key)
                        && number(key)
                                .filter(millis -> millis < 0 || millis > wantedNumber(key))
                                .isPresent())
                .map(this::describe)
                .toList();
    }

    /** The keys of the relevant settings that Kafka does not report. */
    List<String> unreportedKeys() {
        return Stream.of(SAFETY_KEYS, ERASURE_TIME_KEYS, List.of(MAX_MESSAGE_BYTES))
                .flatMap(List::stream)
                .filter(key -> wanted.containsKey(key) && value(key).isEmpty())
                .toList();
    }

    /** The largest record that may be sent to the topic. */
    int maxRecordBytes() {
        return (int) Math.min(number(MAX_MESSAGE_BYTES).orElse(Long.MAX_VALUE), Topics.MAX_RECORD_BYTES);
    }

    String describe(String key) {
        String bound =
                key.equals(MIN_IN_SYNC_REPLICAS) ? "at least " : ERASURE_TIME_KEYS.contains(key) ? "at most " : "";
        return "the topic " + topic + " has "
                + value(key).map(value -> key + "=" + value).orElse("an unknown " + key) + ", and needs " + bound
                + wanted.get(key);
    }

    /** The keys of the settings under which an acknowledged event could be lost. */
    private Stream<String> unsafeKeys() {
        return SAFETY_KEYS.stream().filter(wanted::containsKey).filter(key -> switch (key) {
            case FLUSH_MESSAGES -> !value(key).equals(Optional.of("1"));
            case MIN_IN_SYNC_REPLICAS -> isBelow(key, wantedNumber(key));
            case MIN_COMPACTION_LAG -> isBelow(key, MIN_COMPACTION_LAG_MILLIS);
            default ->
                value(key)
                        .filter(value -> !value.equalsIgnoreCase(wanted.get(key)))
                        .isPresent();
        });
    }

    /**
     * Whether Millrace may change the setting. It may always set flushing, since existing relays have topics without
     * it.
     */
    private boolean mayChange(String key) {
        return key.equals(FLUSH_MESSAGES)
                || (!key.equals(CLEANUP_POLICY)
                        && actual.get(key).source() != ConfigEntry.ConfigSource.DYNAMIC_TOPIC_CONFIG);
    }

    private boolean isBelow(String key, long min) {
        return number(key).filter(number -> number < min).isPresent();
    }

    private long wantedNumber(String key) {
        return Long.parseLong(requireNonNull(wanted.get(key)));
    }

    private Optional<Long> number(String key) {
        return value(key).map(Long::valueOf);
    }

    private Optional<String> value(String key) {
        return Optional.ofNullable(actual.get(key)).map(ConfigEntry::value).filter(value -> !value.isBlank());
    }
}
