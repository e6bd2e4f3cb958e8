package dev.millrace.ops.kafka;

import static dev.millrace.ops.kafka.TopicSettings.CLEANUP;
import static dev.millrace.ops.kafka.TopicSettings.COMPACTION_LAG;
import static dev.millrace.ops.kafka.TopicSettings.FLUSH;
import static dev.millrace.ops.kafka.TopicSettings.IN_SYNC;
import static dev.millrace.ops.kafka.TopicSettings.RECORD_BYTES;
import static dev.millrace.ops.kafka.TopicSettings.UNCLEAN_ELECTION;
import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.log.Topics;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ConfigEntry;

/** Compares a cluster's topic with the settings that it should have. A setting that Kafka does not tell is no fault. */
record TopicCheck(String topic, Config actual, Map<String, String> wanted) {
    /** That of the shortest erasure time. With less, compaction could hide an address from a backup. */
    private static final long LEAST_COMPACTION_LAG_MILLIS = 3750;

    private static final List<String> SAFETY = List.of(CLEANUP, IN_SYNC, UNCLEAN_ELECTION, COMPACTION_LAG, FLUSH);
    private static final List<String> ERASURE_TIMES = List.of("segment.ms", "retention.ms", "max.compaction.lag.ms");

    /** Unsafe settings that only the operator may change: a cleanup policy, or a value that was chosen for this topic. */
    List<String> faults() {
        return unsafe().filter(key -> !mayChange(key)).map(this::describe).toList();
    }

    /** The keys of the other unsafe settings, which Millrace should set. */
    List<String> toSet() {
        return unsafe().filter(this::mayChange).toList();
    }

    /** Settings under which a deleted event stays in the brokers' files for longer than was asked. */
    List<String> delays() {
        return ERASURE_TIMES.stream()
                .filter(key -> wanted.containsKey(key)
                        && number(key)
                                .filter(millis -> millis < 0 || millis > goal(key))
                                .isPresent())
                .map(this::describe)
                .toList();
    }

    /** The keys of the settings that matter, and that Kafka does not tell. */
    List<String> untold() {
        return Stream.of(SAFETY, ERASURE_TIMES, List.of(RECORD_BYTES))
                .flatMap(List::stream)
                .filter(key -> wanted.containsKey(key) && value(key).isEmpty())
                .toList();
    }

    /** The largest record to send to it. */
    int recordBytes() {
        return (int) Math.min(number(RECORD_BYTES).orElse(Long.MAX_VALUE), Topics.MAX_RECORD_BYTES);
    }

    String describe(String key) {
        String bound = key.equals(IN_SYNC) ? "at least " : ERASURE_TIMES.contains(key) ? "at most " : "";
        return "the topic " + topic + " has "
                + value(key).map(value -> key + "=" + value).orElse("an unknown " + key) + ", and needs " + bound
                + wanted.get(key);
    }

    /** The keys of the settings under which an acknowledged event could be lost. */
    private Stream<String> unsafe() {
        return SAFETY.stream().filter(wanted::containsKey).filter(key -> switch (key) {
            case FLUSH -> !value(key).equals(Optional.of("1"));
            case IN_SYNC -> isBelow(key, goal(key));
            case COMPACTION_LAG -> isBelow(key, LEAST_COMPACTION_LAG_MILLIS);
            default ->
                value(key)
                        .filter(value -> !value.equalsIgnoreCase(wanted.get(key)))
                        .isPresent();
        });
    }

    /** Flushing is never a fault, since relays have run on topics without it. */
    private boolean mayChange(String key) {
        return key.equals(FLUSH)
                || (!key.equals(CLEANUP) && actual.get(key).source() != ConfigEntry.ConfigSource.DYNAMIC_TOPIC_CONFIG);
    }

    private boolean isBelow(String key, long least) {
        return number(key).filter(number -> number < least).isPresent();
    }

    private long goal(String key) {
        return Long.parseLong(requireNonNull(wanted.get(key)));
    }

    private Optional<Long> number(String key) {
        return value(key).map(Long::valueOf);
    }

    private Optional<String> value(String key) {
        return Optional.ofNullable(actual.get(key)).map(ConfigEntry::value).filter(value -> !value.isBlank());
    }
}
