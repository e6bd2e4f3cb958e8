package dev.millrace.ops.kafka;

import dev.millrace.schemas.api.Internal;
import java.time.Duration;
import java.util.Collections;
import java.util.List;

/**
 * The schedule that gets a deleted event out of every file in time. At worst its erasure waits one period for the
 * segment to be due, one for the heartbeat that rolls it, and one for compaction; a fourth is slack.
 */
public record Erasure(Duration within) {
    private static final Duration HOUR = Duration.ofHours(1);
    private static final Duration LONGEST_UNCOMPACTED = Duration.ofDays(7);

    /** How long a segment stays open, a partition goes without a heartbeat, and Lucene keeps deleted documents. */
    public Duration period() {
        return within.dividedBy(4);
    }

    /** How old a record gets before its partition is compacted. Replaced events take room until then, so it has a bound. */
    @Internal
    public Duration compactionInterval() {
        return Collections.min(List.of(period(), LONGEST_UNCOMPACTED));
    }

    /** Of the raw topic: how long a segment stays open, and then how long it is kept. */
    Duration rawPeriod() {
        return Collections.min(List.of(period(), HOUR));
    }

    /** How often the embedded broker looks for segments to compact or delete. */
    @Internal
    public Duration choreInterval() {
        return Collections.min(List.of(within.dividedBy(30), Duration.ofSeconds(15)));
    }
}
