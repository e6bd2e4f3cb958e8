package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;

/**
 * For each event, by the hash of its id, sums over the distinct keys other than its author. Immutable once a {@link
 * ResponseCounter} has filled it.
 */
@Internal
public final class Responses {
    final HashTable engagement;
    final HashTable dislikes;
    final HashTable zaps;

    Responses(Scratch.Lease lease) {
        engagement = new HashTable(lease, 1);
        dislikes = new HashTable(lease, 1);
        zaps = new HashTable(lease, 1);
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

    private static long sum(HashTable table, long id) {
        return Math.max(0, table.get(table.find(id), 0));
    }
}
