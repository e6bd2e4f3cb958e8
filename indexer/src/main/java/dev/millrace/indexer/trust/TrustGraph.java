package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;
import java.util.Set;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/**
 * Who vouches for whom, and who objects. It numbers the keys, and ranks them by personalised PageRank: weight starts at the
 * seeds, and each key passes 0.85 of what it has to those whom it vouches for. Keys that no seed reaches get nothing,
 * however many they are. One thread owns it.
 */
@Internal
public final class TrustGraph {
    /** Each round takes weight one step further. After these, under 4% of it is still on its way. */
    private static final int ROUNDS = 20;

    /** What every key starts with where there are no seeds. It leaves room for a hundred million. */
    private static final long UNSEEDED_START = Weights.ONE / 100_000_000;

    // What one key has said of another, apart from following it.
    private static final int PAIR = 0;
    private static final int LATEST_VOTE = 1;
    private static final int FLAGS = 2;
    private static final long OBJECTS = 1;
    private static final long FOLLOWS = 2;

    private final Scratch.Lease work;
    private final Trust.Tables tables;
    private final HashTable stances;
    private final PagedArray hasVoted;
    private final PagedArray objectedTo;
    private final Edges follows;
    private final Edges votes;
    private final Edges objections;

    /** {@code kept} must last as long as the result is used. */
    public TrustGraph(Scratch.Lease work, Scratch.Lease kept) {
        this.work = work;
        tables = new Trust.Tables(
                new HashTable(kept, 1),
                kept.array(),
                kept.array(),
                kept.array(),
                kept.array(),
                kept.array(),
                kept.array());
        stances = new HashTable(work, 3);
        hasVoted = work.array();
        objectedTo = work.array();
        follows = new Edges(work);
        votes = new Edges(work);
        objections = new Edges(work);
    }

    /** Numbers the key with this hash. */
    public int node(long key) {
        HashTable numbers = tables.numbers();
        long count = numbers.size();
        long row = numbers.findOrInsert(key);
        if (numbers.size() > count) {
            numbers.set(row, 0, count);
        }
        return (int) numbers.get(row, 0);
    }

    /** Once for each pair, and after all votes. */
    public void follow(int source, int target) {
        if (source != target) {
            follows.add(source, target);
            tables.vouchedFor().increment(source);
            tables.followers().increment(target);
            long stance = hasVoted.getInt(source) == 0 ? HashTable.ABSENT : stances.find(Hashes.of(source, target));
            if (stance != HashTable.ABSENT) {
                stances.set(stance, FLAGS, stances.get(stance, FLAGS) | FOLLOWS);
            }
        }
    }

    /** A mute or a report. Any number of them, from one key about another, count as one. */
    public void object(int source, int target) {
        long stance = stance(source, target);
        stances.set(stance, FLAGS, stances.get(stance, FLAGS) | OBJECTS);
    }

    /** A vote of 1 counts as a follow does, and one of -1 as a mute. Only the latest of a pair counts. */
    public void vote(int source, int target, int value, long createdAt, String id) {
        long stance = stance(source, target);
        long lowestIdFirst = ~Integer.parseInt(id, 0, 5, 16) & 0xfffff;
        stances.set(
                stance,
                LATEST_VOTE,
                Math.max(stances.get(stance, LATEST_VOTE), createdAt << 22 | lowestIdFirst << 2 | (value + 2)));
        hasVoted.setInt(source, 1);
    }

    /**
     * Ranks twice if anyone objects. The first weights say how much each objection takes, and in the second ranking a key
     * passes on only what it has left.
     *
     * @param isSeeded false for plain PageRank, in which every key starts with a little weight
     * @param proceed runs between rounds, and may throw
     */
    public Trust rank(Set<String> seeds, boolean isSeeded, Runnable proceed) {
        stances.forEachRow(this::addEdges);
        int[] seedNodes = seeds.stream().mapToInt(seed -> node(Hashes.of(seed))).toArray();
        long floor = isSeeded ? 0 : UNSEEDED_START;
        settle(seedNodes, floor, proceed);
        if (!objections.isEmpty()) {
            objections.spread(shares(objectedTo, tables.objectionShares()), tables.lost());
            IntStream.of(seedNodes).forEach(seed -> tables.lost().set(seed, 0));
            settle(seedNodes, floor, proceed);
        }
        PagedArray isTrusted = work.array();
        forEachNode(node -> isTrusted.set(node, tables.weights().get(node) > floor ? 1 : 0));
        follows.spread(isTrusted, tables.trustedFollowers());
        return new Trust(tables, floor);
    }

    private long stance(int source, int target) {
        long row = stances.findOrInsert(Hashes.of(source, target));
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
            tables.vouchedFor().increment(source);
        }
        if (source != target && (vote == -1 || (flags & OBJECTS) != 0)) {
            objections.add(source, target);
            objectedTo.increment(source);
        }
    }

    private void settle(int[] seeds, long floor, Runnable proceed) {
        PagedArray weights = tables.weights();
        PagedArray shares = work.array();
        weights.clear();
        for (int round = 0; round <= ROUNDS; round++) {
            proceed.run();
            shares(tables.vouchedFor(), shares);
            forEachNode(node -> weights.set(node, floor));
            IntStream.of(seeds).forEach(seed -> weights.set(seed, Weights.ONE / seeds.length));
            follows.spread(shares, weights);
            votes.spread(shares, weights);
            forEachNode(node -> weights.set(
                    node, Math.max(0, weights.get(node) - tables.lost().get(node))));
        }
        shares.clear();
    }

    private PagedArray shares(PagedArray edgeCounts, PagedArray shares) {
        forEachNode(node -> shares.set(node, Weights.share(tables.weights().get(node), edgeCounts.getInt(node))));
        return shares;
    }

    private void forEachNode(IntConsumer action) {
        for (int node = 0; node < tables.numbers().size(); node++) {
            action.accept(node);
        }
    }
}
