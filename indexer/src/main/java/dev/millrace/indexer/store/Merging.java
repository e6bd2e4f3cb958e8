package dev.millrace.indexer.store;

import java.io.IOException;
import org.apache.lucene.index.FilterMergePolicy;
import org.apache.lucene.index.LogByteSizeMergePolicy;
import org.apache.lucene.index.SegmentInfos;
import org.apache.lucene.index.TieredMergePolicy;

/**
 * When segments are merged. A query pays for each segment, so neighbours merge as soon as there are six of a size, which
 * leaves about half as many as Lucene's default does for the same work. Purging goes by the default, which caps sizes.
 */
final class Merging extends FilterMergePolicy {
    private final TieredMergePolicy purging = new TieredMergePolicy().setForceMergeDeletesPctAllowed(0);

    Merging() {
        super(ofNeighbours());
    }

    @Override
    public MergeSpecification findForcedDeletesMerges(SegmentInfos segments, MergeContext context) throws IOException {
        return purging.findForcedDeletesMerges(segments, context);
    }

    private static LogByteSizeMergePolicy ofNeighbours() {
        LogByteSizeMergePolicy policy = new LogByteSizeMergePolicy();
        policy.setMergeFactor(6);
        policy.setMaxMergeMB(5 << 10);
        policy.setNoCFSRatio(0);
        return policy;
    }
}
