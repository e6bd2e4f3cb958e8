package dev.millrace.ops.kafka;

import java.time.Duration;
import java.util.Collections;
import java.util.List;

/**
 * The schedule that gets a deleted event out of every file in time. At worst its erasure waits one period for the
 * segment to be due, one for the heartbeat that rolls it, and one for compaction; a fourth is slack.
 */
public record Erasure(Duration within) {
    private static final Duration HOUR = Duration.ofHours(1);

    /** How long a segment stays open, a partition goes without a heartbeat, and Lucene keeps deleted documents. */
    public Duration period() {
        return within.dividedBy(4);
    }

    /** Of the raw topic: how long a segment stays open, and then how long it is kept. */
    Duration rawPeriod() {
        return Collections.min(List.of(period(), HOUR));
    }

    /** How often the embedded broker looks for segments to compact or delete. */
    Duration choreInterval() {
        return Collections.min(List.of(within.dividedBy(30), Duration.ofSeconds(15)));
    }
}
