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
 * When segments are merged. Only neighbours are, so that each covers a stretch of time, and as soon as there are six of a
 * size. Lucene calls it under the writer's lock.
 *
 * <p>It also purges: a segment that holds deleted documents is written again once it is older than the interval. So none stays
 * longer than that, and no segment is rewritten more often. Purges run one at a time. Lucene's {@code forceMergeDeletes} starts
 * all at once, and beyond six merges the scheduler blocks whichever thread flushes.
 */
final class Merging extends FilterMergePolicy {
    private static final int NEIGHBOURS = 6;
    private static final int LARGEST_MB = 2 << 10;

    private final Clock clock;
    private final Duration purgeInterval;

    /** The name of the segment whose purge was begun last. */
    private String purging = "";

    Merging(Clock clock, Duration purgeInterval) {
        super(ofNeighbours());
        this.clock = clock;
        this.purgeInterval = purgeInterval;
    }

    @Override
    public @Nullable MergeSpecification findMerges(MergeTrigger trigger, SegmentInfos segments, MergeContext context)
            throws IOException {
        MergeSpecification usual = super.findMerges(trigger, segments, context);
        if (usual != null || context.getMergingSegments().stream().anyMatch(busy -> busy.info.name.equals(purging))) {
            return usual;
        }
        Optional<SegmentCommitInfo> due = segments.asList().stream()
                .filter(segment -> isDue(segment, context))
                .min(Comparator.comparingLong(Merging::begunAtMillis));
        if (due.isEmpty()) {
            return null;
        }
        purging = due.get().info.name;
        MergeSpecification purge = new MergeSpecification();
        purge.add(new OneMerge(List.of(due.get())));
        return purge;
    }

    /** One that seems to come from the future is due too, or a clock that was once wrong would keep it for ever. */
    private boolean isDue(SegmentCommitInfo segment, MergeContext context) {
        return context.numDeletedDocs(segment) > 0
                && !context.getMergingSegments().contains(segment)
                && Math.abs(clock.millis() - begunAtMillis(segment)) >= purgeInterval.toMillis();
    }

    /** Lucene notes it when a merge begins, so each deleted document in the segment was deleted later. */
    private static long begunAtMillis(SegmentCommitInfo segment) {
        return Long.parseLong(segment.info.getDiagnostics().getOrDefault("timestamp", "0"));
    }

    private static LogByteSizeMergePolicy ofNeighbours() {
        LogByteSizeMergePolicy policy = new LogByteSizeMergePolicy();
        policy.setMergeFactor(NEIGHBOURS);
        policy.setMaxMergeMB(LARGEST_MB);
        policy.setNoCFSRatio(0);
        return policy;
    }
}
