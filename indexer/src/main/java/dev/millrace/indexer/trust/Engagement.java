package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;

/**
 * Trust-weighted engagement for each event, by the hash of its id, summed over the distinct keys other than its author.
 * Immutable once an {@link EngagementCounter} has filled it.
 */
@Internal
public final class Engagement {
    final LongHashTable engagement;
    final LongHashTable dislikes;
    final LongHashTable zaps;

    Engagement(OffHeapPages.Lease lease) {
        engagement = new LongHashTable(lease, 1);
        dislikes = new LongHashTable(lease, 1);
        zaps = new LongHashTable(lease, 1);
    }

    /** The weights of those who reacted, reposted, replied, quoted or zapped. A dislike is not among these. */
    public long engagement(long id) {
        return sum(engagement, id);
    }

    /** The weights of those who disliked it. */
    public long dislikes(long id) {
        return sum(dislikes, id);
    }

    /** Each zap's sats, times its sender's weight in coarser units. */
    public long zaps(long id) {
        return sum(zaps, id);
    }

    private static long sum(LongHashTable table, long id) {
        return Math.max(0, table.get(table.find(id), 0));
    }
}
