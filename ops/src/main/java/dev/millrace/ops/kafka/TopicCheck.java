package dev.millrace.ops.kafka;

import static java.util.Objects.requireNonNull;

import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.log.Topics;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ConfigEntry;

/** Compares a cluster's topic with the settings that it would be made with. Millrace changes none: the cluster is not its own. */
record TopicCheck(String topic, Config actual, Map<String, String> wanted, int replicas) {
    /** That of the shortest erasure time. With less, compaction could hide an address from a backup. */
    private static final long LEAST_COMPACTION_LAG_MILLIS = 3750;

    private static final List<String> ERASURE_TIMES = List.of("segment.ms", "retention.ms", "max.compaction.lag.ms");

    /** Settings under which an acknowledged event could be lost, or one that is allowed could not be written. */
    List<String> faults() {
        List<String> faults = new ArrayList<>();
        if (!value("cleanup.policy").equals(wanted.get("cleanup.policy"))) {
            faults.add(describe("cleanup.policy", requireNonNull(wanted.get("cleanup.policy"))));
        }
        if (number("max.message.bytes") < Topics.MAX_RECORD_BYTES) {
            faults.add(describe("max.message.bytes", "at least " + Topics.MAX_RECORD_BYTES));
        }
        if (replicas >= 3 && number("min.insync.replicas") < 2) {
            faults.add(describe("min.insync.replicas", "at least 2"));
        }
        if (value("unclean.leader.election.enable").equals("true")) {
            faults.add(describe("unclean.leader.election.enable", "false"));
        }
        if (wanted.containsKey("min.compaction.lag.ms")
                && number("min.compaction.lag.ms") < LEAST_COMPACTION_LAG_MILLIS) {
            faults.add(describe("min.compaction.lag.ms", Long.toString(goal("min.compaction.lag.ms"))));
        }
        return faults;
    }

    /** Settings under which a deleted event stays in the brokers' files for longer than was asked. */
    List<String> delays() {
        return ERASURE_TIMES.stream()
                .filter(key -> wanted.containsKey(key) && (number(key) < 0 || number(key) > goal(key)))
                .map(key -> describe(key, "at most " + goal(key)))
                .toList();
    }

    private String describe(String key, String needed) {
        return "the topic " + topic + " has " + key + "=" + value(key) + ", and needs " + needed;
    }

    private long goal(String key) {
        return Long.parseLong(requireNonNull(wanted.get(key)));
    }

    private long number(String key) {
        return Long.parseLong(value(key));
    }

    private String value(String key) {
        ConfigEntry entry = actual.get(key);
        if (entry == null || entry.value() == null) {
            throw new Failure("Kafka does not tell the setting " + key + " of the topic " + topic);
        }
        return entry.value();
    }
}
