package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.Reputation;

/** Each key's weight, by the key's {@link Hashes hash}. Immutable. */
@Internal
public final class Trust {
    /** The rank of a key that objections have left with nothing. It is lower than a stranger's. */
    public static final float DISTRUSTED = -1;

    /**
     * All but {@code numbers} go by a key's number.
     *
     * @param lost what objections take from the key
     * @param vouchedFor to how many it passes its weight
     * @param objectionShares what each of its objections takes, by the weight that it had before any
     */
    record Tables(
            HashTable numbers,
            PagedArray weights,
            PagedArray lost,
            PagedArray vouchedFor,
            PagedArray objectionShares,
            PagedArray followers,
            PagedArray trustedFollowers) {}

    private final Tables tables;

    /** What a key has that is not in the graph. */
    private final long floor;

    Trust(Tables tables, long floor) {
        this.tables = tables;
        this.floor = floor;
    }

    public boolean isSeeded() {
        return floor == 0;
    }

    public long keys() {
        return tables.numbers.size();
    }

    public long weight(long key) {
        int node = node(key);
        return node < 0 ? floor : tables.weights.get(node);
    }

    /** From 0 to 100, or {@link #DISTRUSTED}. It goes by what the key has beyond a stranger. */
    public float rank(long key) {
        int node = node(key);
        long earned = node < 0 ? 0 : tables.weights.get(node) - floor;
        return earned <= 0 && node >= 0 && tables.lost.get(node) > 0 ? DISTRUSTED : Weights.rank(earned);
    }

    /** What scores go by. Without seeds a rank can be gamed, so strangers start higher, and it makes less of a difference. */
    public float rankInScores(long key) {
        return isSeeded() ? rank(key) : Weights.rank(weight(key));
    }

    /** Whether the rank that is shown for a key is at least this. */
    public boolean reaches(long key, int least) {
        return Math.round(rank(key)) >= least;
    }

    public Reputation.Standing standing(long key) {
        int node = node(key);
        return node < 0
                ? Reputation.Standing.NONE
                : new Reputation.Standing(Math.max(0, Math.round(rank(key))), tables.followers.getInt(node), (int)
                        tables.trustedFollowers.get(node));
    }

    /** What objections take from a key. */
    public long lost(long key) {
        int node = node(key);
        return node < 0 ? 0 : tables.lost.get(node);
    }

    /** What each of a key's follows gives, or each of its objections takes. */
    public long share(long key, boolean objects) {
        int node = node(key);
        if (node < 0) {
            return 0;
        }
        return objects
                ? tables.objectionShares.get(node)
                : Weights.share(tables.weights.get(node), tables.vouchedFor.getInt(node));
    }

    private int node(long key) {
        long row = tables.numbers.find(key);
        return row == HashTable.ABSENT ? -1 : (int) tables.numbers.get(row, 0);
    }
}
