package dev.millrace.ops.kafka;

import dev.millrace.schemas.api.Internal;
import java.time.Duration;
import java.util.Collections;
import java.util.List;

/**
 * Erasure schedule: the segment-roll and compaction intervals that remove a deleted event from every file in time. The
 * erasure time is divided into four periods. At worst an erasure waits one for the segment to be due, one for the
 * heartbeat that rolls it, and one for compaction, which leaves one to spare.
 */
public record Erasure(Duration within) {
    private static final Duration HOUR = Duration.ofHours(1);
    private static final Duration MAX_COMPACTION_INTERVAL = Duration.ofDays(7);

    /** How long a segment stays open, a partition goes without a heartbeat, and Lucene keeps deleted documents. */
    public Duration period() {
        return within.dividedBy(4);
    }

    /**
     * How old a record gets before its partition is compacted. It is capped, since replaced events use disk until then.
     */
    @Internal
    public Duration compactionInterval() {
        return Collections.min(List.of(period(), MAX_COMPACTION_INTERVAL));
    }

    /** The raw topic's segment roll time, which is also its retention time. */
    Duration rawPeriod() {
        return Collections.min(List.of(period(), HOUR));
    }

    /** How often the embedded broker looks for segments to compact or delete. */
    @Internal
    public Duration maintenanceInterval() {
        return Collections.min(List.of(within.dividedBy(30), Duration.ofSeconds(15)));
    }
}
