package dev.millrace.ops.kafka;

import dev.millrace.schemas.log.Topics;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;

/** The settings that each topic should have. */
record TopicSettings(Topics topics, Erasure erasure) {
    static final String CLEANUP_POLICY = "cleanup.policy";
    static final String MAX_MESSAGE_BYTES = "max.message.bytes";
    static final String FLUSH_MESSAGES = "flush.messages";
    static final String MIN_IN_SYNC_REPLICAS = "min.insync.replicas";
    static final String UNCLEAN_ELECTION = "unclean.leader.election.enable";
    private static final String DIRTY_RATIO = "min.cleanable.dirty.ratio";
    static final String MIN_COMPACTION_LAG = "min.compaction.lag.ms";

    /** With this many replicas, two stay in sync while one is down, so an unflushed record is still on two brokers. */
    static final int FULL_REPLICATION_FACTOR = 3;

    Map<String, String> of(String topic, int replicas) {
        Map<String, String> settings;
        if (topic.equals(topics.raw())) {
            settings = expiring(erasure.rawPeriod(), erasure.rawPeriod());
        } else if (topic.equals(topics.verdicts())) {
            settings = expiring(Duration.ofHours(12), Duration.ofDays(3));
        } else if (topic.equals(topics.ephemeral())) {
            settings = expiring(Duration.ofMinutes(2), Duration.ofMinutes(2));
        } else {
            settings = compacted(replicas);
        }
        if (topic.equals(topics.held())) {
            settings.put(DIRTY_RATIO, "0.5"); // Every key here is removed in time.
        }
        settings.put(MIN_IN_SYNC_REPLICAS, replicas >= FULL_REPLICATION_FACTOR ? "2" : "1");
        settings.put(UNCLEAN_ELECTION, "false");
        return settings;
    }

    private static Map<String, String> expiring(Duration rollInterval, Duration retention) {
        Map<String, String> settings = segments(rollInterval);
        settings.put(CLEANUP_POLICY, "delete");
        settings.put("retention.ms", Long.toString(retention.toMillis()));
        return settings;
    }

    private Map<String, String> compacted(int replicas) {
        Map<String, String> settings = segments(erasure.period());
        settings.put(CLEANUP_POLICY, "compact");
        // Few keys repeat, so compaction frees little, and new records alone should not trigger it.
        settings.put(DIRTY_RATIO, "1.0");
        settings.put(
                "max.compaction.lag.ms",
                Long.toString(erasure.compactionInterval().toMillis()));
        // Long enough for every follower to see each entry, and so answer whoever submitted it.
        settings.put(MIN_COMPACTION_LAG, Long.toString(Math.min(erasure.period().toMillis() / 2, 60_000)));
        if (replicas < FULL_REPLICATION_FACTOR) {
            settings.put(FLUSH_MESSAGES, "1"); // One broker may have the only copy, so an OK must wait for its flush.
        }
        return settings;
    }

    /** After a crash the broker scans each active segment, so segments are small. */
    private static Map<String, String> segments(Duration rollInterval) {
        Map<String, String> settings = new TreeMap<>();
        settings.put("segment.ms", Long.toString(rollInterval.toMillis()));
        settings.put("segment.bytes", Integer.toString(64 << 20));
        settings.put(MAX_MESSAGE_BYTES, Integer.toString(Topics.MAX_RECORD_BYTES));
        return settings;
    }
}
