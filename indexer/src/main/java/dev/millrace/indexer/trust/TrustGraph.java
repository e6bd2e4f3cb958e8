package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;
import java.util.Set;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/**
 * The graph of follows, votes and objections (mutes and reports). It numbers the keys, and ranks them by personalised
 * PageRank: weight starts at the seeds, and each key passes 0.85 of its weight to those that it follows or votes for.
 * Keys that no seed reaches get nothing, however many they are. One thread owns it.
 */
@Internal
public final class TrustGraph {
    /** Each round moves weight one hop further. After these, under 4% of it has yet to propagate. */
    private static final int ROUNDS = 20;

    /** Every key's initial weight if there are no seeds. It allows for a hundred million keys. */
    private static final long UNSEEDED_INITIAL_WEIGHT = FixedPoint.ONE / 100_000_000;

    // The fields and flags of a row in the table of votes and objections, by (source, target).
    private static final int PAIR = 0;
    private static final int LATEST_VOTE = 1;
    private static final int FLAGS = 2;
    private static final long OBJECTS = 1;
    private static final long FOLLOWS = 2;

    private final OffHeapPages.Lease workLease;
    private final TrustWeights.Tables tables;
    private final LongHashTable stances;
    private final PagedArray hasVoted;
    private final PagedArray objectionCounts;
    private final Edges follows;
    private final Edges votes;
    private final Edges objections;

    /** {@code resultLease} must last as long as the result is used. */
    public TrustGraph(OffHeapPages.Lease workLease, OffHeapPages.Lease resultLease) {
        this.workLease = workLease;
        tables = new TrustWeights.Tables(
                new LongHashTable(resultLease, 1),
                resultLease.array(),
                resultLease.array(),
                resultLease.array(),
                resultLease.array(),
                resultLease.array(),
                resultLease.array());
        stances = new LongHashTable(workLease, 3);
        hasVoted = workLease.array();
        objectionCounts = workLease.array();
        follows = new Edges(workLease);
        votes = new Edges(workLease);
        objections = new Edges(workLease);
    }

    /** Returns the node number of the key with this hash, assigning one if it is new. */
    public int node(long key) {
        LongHashTable numbers = tables.nodeNumbers();
        long count = numbers.size();
        long row = numbers.findOrInsert(key);
        if (numbers.size() > count) {
            numbers.set(row, 0, count);
        }
        return (int) numbers.get(row, 0);
    }

    /** Call it once for each pair, and after all votes. */
    public void addFollow(int source, int target) {
        if (source != target) {
            follows.add(source, target);
            tables.outDegrees().increment(source);
            tables.followers().increment(target);
            long stance =
                    hasVoted.getInt(source) == 0 ? LongHashTable.ABSENT : stances.find(KeyHashes.of(source, target));
            if (stance != LongHashTable.ABSENT) {
                stances.set(stance, FLAGS, stances.get(stance, FLAGS) | FOLLOWS);
            }
        }
    }

    /** A mute or a report. Any number of them, from one key about another, count as one. */
    public void addObjection(int source, int target) {
        long stance = stance(source, target);
        stances.set(stance, FLAGS, stances.get(stance, FLAGS) | OBJECTS);
    }

    /** A vote of 1 counts as a follow does, and one of -1 as a mute. Only the latest of a pair counts. */
    public void addVote(int source, int target, int value, long createdAt, String id) {
        long stance = stance(source, target);
        long lowestIdFirst = ~Integer.parseInt(id, 0, 5, 16) & 0xfffff;
        stances.set(
                stance,
                LATEST_VOTE,
                Math.max(stances.get(stance, LATEST_VOTE), createdAt << 22 | lowestIdFirst << 2 | (value + 2)));
        hasVoted.setInt(source, 1);
    }

    /**
     * Runs PageRank, twice if there are objections. The first run's weights decide how much each objection subtracts,
     * and in the second a key passes on only what it has left.
     *
     * @param isSeeded false for plain PageRank, in which every key starts with a little weight
     * @param checkCancelled runs between rounds, and may throw
     */
    public TrustWeights rank(Set<String> seeds, boolean isSeeded, Runnable checkCancelled) {
        stances.forEachRow(this::addEdges);
        int[] seedNodes =
                seeds.stream().mapToInt(seed -> node(KeyHashes.of(seed))).toArray();
        long baseWeight = isSeeded ? 0 : UNSEEDED_INITIAL_WEIGHT;
        runPageRank(seedNodes, baseWeight, checkCancelled);
        if (!objections.isEmpty()) {
            objections.propagate(shares(objectionCounts, tables.objectionShares()), tables.penalties());
            IntStream.of(seedNodes).forEach(seed -> tables.penalties().set(seed, 0));
            runPageRank(seedNodes, baseWeight, checkCancelled);
        }
        PagedArray isTrusted = workLease.array();
        forEachNode(node -> isTrusted.set(node, tables.weights().get(node) > baseWeight ? 1 : 0));
        follows.propagate(isTrusted, tables.trustedFollowers());
        return new TrustWeights(tables, baseWeight);
    }

    private long stance(int source, int target) {
        long row = stances.findOrInsert(KeyHashes.of(source, target));
        stances.set(row, PAIR, (long) source << Integer.SIZE | target);
        return row;
    }

    private void addEdges(long stance) {
        int source = (int) (stances.get(stance, PAIR) >>> Integer.SIZE);
        int target = (int) stances.get(stance, PAIR);
        long vote = (stances.get(stance, LATEST_VOTE) & 3) - 2;
        long flags = stances.get(stance, FLAGS);
        if (source != target && vote == 1 && (flags & FOLLOWS) == 0) {
            votes.add(source, target);
            tables.outDegrees().increment(source);
        }
        if (source != target && (vote == -1 || (flags & OBJECTS) != 0)) {
            objections.add(source, target);
            objectionCounts.increment(source);
        }
    }

    private void runPageRank(int[] seeds, long baseWeight, Runnable checkCancelled) {
        PagedArray weights = tables.weights();
        PagedArray shares = workLease.array();
        weights.clear();
        for (int round = 0; round <= ROUNDS; round++) {
            checkCancelled.run();
            shares(tables.outDegrees(), shares);
            forEachNode(node -> weights.set(node, baseWeight));
            IntStream.of(seeds).forEach(seed -> weights.set(seed, FixedPoint.ONE / seeds.length));
            follows.propagate(shares, weights);
            votes.propagate(shares, weights);
            forEachNode(node -> weights.set(
                    node, Math.max(0, weights.get(node) - tables.penalties().get(node))));
        }
        shares.clear();
    }

    private PagedArray shares(PagedArray edgeCounts, PagedArray shares) {
        forEachNode(node -> shares.set(node, FixedPoint.share(tables.weights().get(node), edgeCounts.getInt(node))));
        return shares;
    }

    private void forEachNode(IntConsumer action) {
        for (int node = 0; node < tables.nodeNumbers().size(); node++) {
            action.accept(node);
        }
    }
}
