package dev.millrace.indexer.store;

import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.apache.lucene.index.FilterMergePolicy;
import org.apache.lucene.index.LogByteSizeMergePolicy;
import org.apache.lucene.index.MergeTrigger;
import org.apache.lucene.index.SegmentCommitInfo;
import org.apache.lucene.index.SegmentInfos;
import org.jspecify.annotations.Nullable;

/**
 * Merges only adjacent segments, so that each covers a range of time, and does so as soon as there are six of similar
 * size. Lucene calls it under the writer's lock.
 *
 * <p>It also purges: a segment with deleted documents is rewritten once it is older than the purge interval. So no
 * deleted document stays longer than that, and no segment is purged more often. Purges run one at a time. Lucene's
 * {@code forceMergeDeletes} starts all at once, and beyond six merges the scheduler blocks whichever thread flushes.
 */
final class AdjacentMergePolicy extends FilterMergePolicy {
    private static final int MERGE_FACTOR = 6;
    private static final int MAX_MERGE_MB = 2 << 10;

    private final Clock clock;
    private final Duration purgeInterval;

    /** The name of the segment whose purge was begun last. */
    private String purgingSegment = "";

    AdjacentMergePolicy(Clock clock, Duration purgeInterval) {
        super(basePolicy());
        this.clock = clock;
        this.purgeInterval = purgeInterval;
    }

    @Override
    public @Nullable MergeSpecification findMerges(MergeTrigger trigger, SegmentInfos segments, MergeContext context)
            throws IOException {
        MergeSpecification regularMerges = super.findMerges(trigger, segments, context);
        if (regularMerges != null
                || context.getMergingSegments().stream().anyMatch(busy -> busy.info.name.equals(purgingSegment))) {
            return regularMerges;
        }
        Optional<SegmentCommitInfo> due = segments.asList().stream()
                .filter(segment -> isDue(segment, context))
                .min(Comparator.comparingLong(AdjacentMergePolicy::mergeStartMillis));
        if (due.isEmpty()) {
            return null;
        }
        purgingSegment = due.get().info.name;
        MergeSpecification purge = new MergeSpecification();
        purge.add(new OneMerge(List.of(due.get())));
        return purge;
    }

    /** A segment dated in the future is due too, or a clock that was once wrong would keep it for ever. */
    private boolean isDue(SegmentCommitInfo segment, MergeContext context) {
        return context.numDeletedDocs(segment) > 0
                && !context.getMergingSegments().contains(segment)
                && Math.abs(clock.millis() - mergeStartMillis(segment)) >= purgeInterval.toMillis();
    }

    /** Lucene records this time when a merge begins, so each deleted document in the segment was deleted later. */
    private static long mergeStartMillis(SegmentCommitInfo segment) {
        return Long.parseLong(segment.info.getDiagnostics().getOrDefault("timestamp", "0"));
    }

    private static LogByteSizeMergePolicy basePolicy() {
        LogByteSizeMergePolicy policy = new LogByteSizeMergePolicy();
        policy.setMergeFactor(MERGE_FACTOR);
        policy.setMaxMergeMB(MAX_MERGE_MB);
        policy.setNoCFSRatio(0);
        return policy;
    }
}
