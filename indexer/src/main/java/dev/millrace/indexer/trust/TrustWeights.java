package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Reputation;

/** Each key's trust weight, by the key's {@link KeyHashes hash}. Immutable. */
@Internal
public final class TrustWeights {
    /** The rank of a key that objections have left with no weight. It is lower than an unknown key's. */
    public static final float DISTRUSTED = -1;

    /**
     * All but {@code nodeNumbers} are indexed by a key's node number.
     *
     * @param penalties the weight that objections subtract from the key
     * @param outDegrees how many keys it passes its weight to
     * @param objectionShares what each of its objections subtracts, based on its weight before any objections
     */
    record Tables(
            LongHashTable nodeNumbers,
            PagedArray weights,
            PagedArray penalties,
            PagedArray outDegrees,
            PagedArray objectionShares,
            PagedArray followers,
            PagedArray trustedFollowers) {}

    private final Tables tables;

    /** The weight of a key that is not in the graph. */
    private final long baseWeight;

    TrustWeights(Tables tables, long baseWeight) {
        this.tables = tables;
        this.baseWeight = baseWeight;
    }

    public boolean isSeeded() {
        return baseWeight == 0;
    }

    public long keys() {
        return tables.nodeNumbers.size();
    }

    public long weight(long key) {
        int node = node(key);
        return node < 0 ? baseWeight : tables.weights.get(node);
    }

    /** From 0 to 100, or {@link #DISTRUSTED}. It is based on the key's weight above that of an unknown key. */
    public float rank(long key) {
        int node = node(key);
        long earned = node < 0 ? 0 : tables.weights.get(node) - baseWeight;
        return earned <= 0 && node >= 0 && tables.penalties.get(node) > 0 ? DISTRUSTED : FixedPoint.rank(earned);
    }

    /**
     * The rank that scores use. Without seeds a rank can be gamed, so unknown keys start higher, and rank matters less.
     */
    public float rankInScores(long key) {
        return isSeeded() ? rank(key) : FixedPoint.rank(weight(key));
    }

    /** Whether the rank that is shown for a key is at least this. */
    public boolean hasRankAtLeast(long key, int minRank) {
        return Math.round(rank(key)) >= minRank;
    }

    public Reputation.KeyRank keyRank(long key) {
        int node = node(key);
        return node < 0
                ? Reputation.KeyRank.NONE
                : new Reputation.KeyRank(Math.max(0, Math.round(rank(key))), tables.followers.getInt(node), (int)
                        tables.trustedFollowers.get(node));
    }

    /** The weight that objections subtract from a key. */
    public long penalty(long key) {
        int node = node(key);
        return node < 0 ? 0 : tables.penalties.get(node);
    }

    /** What each of a key's follows gives, or each of its objections takes. */
    public long share(long key, boolean isObjection) {
        int node = node(key);
        if (node < 0) {
            return 0;
        }
        return isObjection
                ? tables.objectionShares.get(node)
                : FixedPoint.share(tables.weights.get(node), tables.outDegrees.getInt(node));
    }

    private int node(long key) {
        long row = tables.nodeNumbers.find(key);
        return row == LongHashTable.ABSENT ? -1 : (int) tables.nodeNumbers.get(row, 0);
    }
}
