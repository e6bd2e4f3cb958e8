package dev.millrace.ops.kafka;

import dev.millrace.schemas.log.Topics;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;

/** The settings that each topic should have. */
record TopicSettings(Topics topics, Erasure erasure) {
    static final String CLEANUP = "cleanup.policy";
    static final String RECORD_BYTES = "max.message.bytes";
    static final String FLUSH = "flush.messages";
    static final String IN_SYNC = "min.insync.replicas";
    static final String UNCLEAN_ELECTION = "unclean.leader.election.enable";
    private static final String DIRTY_RATIO = "min.cleanable.dirty.ratio";
    static final String COMPACTION_LAG = "min.compaction.lag.ms";

    /** With this many, two stay in sync while one is down, so a record that is not yet flushed is on two brokers. */
    static final int FULL_REPLICAS = 3;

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
        settings.put(IN_SYNC, replicas >= FULL_REPLICAS ? "2" : "1");
        settings.put(UNCLEAN_ELECTION, "false");
        return settings;
    }

    private static Map<String, String> expiring(Duration open, Duration kept) {
        Map<String, String> settings = segments(open);
        settings.put(CLEANUP, "delete");
        settings.put("retention.ms", Long.toString(kept.toMillis()));
        return settings;
    }

    private Map<String, String> compacted(int replicas) {
        Map<String, String> settings = segments(erasure.period());
        settings.put(CLEANUP, "compact");
        // Few keys come twice, so a pass frees little, and new records alone should not call for one.
        settings.put(DIRTY_RATIO, "1.0");
        settings.put(
                "max.compaction.lag.ms",
                Long.toString(erasure.compactionInterval().toMillis()));
        // Long enough for every follower to see each entry, and so answer whoever submitted it.
        settings.put(COMPACTION_LAG, Long.toString(Math.min(erasure.period().toMillis() / 2, 60_000)));
        if (replicas < FULL_REPLICAS) {
            settings.put(FLUSH, "1"); // One broker may hold the only copy, so only its disk makes an OK true.
        }
        return settings;
    }

    /** After a crash the broker checks each open segment, so they are small. */
    private static Map<String, String> segments(Duration open) {
        Map<String, String> settings = new TreeMap<>();
        settings.put("segment.ms", Long.toString(open.toMillis()));
        settings.put("segment.bytes", Integer.toString(64 << 20));
        settings.put(RECORD_BYTES, Integer.toString(Topics.MAX_RECORD_BYTES));
        return settings;
    }
}
