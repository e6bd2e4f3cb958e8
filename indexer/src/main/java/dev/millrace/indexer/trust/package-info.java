/**
 * Trust, engagement and trends, as plain arithmetic that reads no index.
 *
 * <p>A {@code TrustGraph} of follows, mutes, reports and votes gives each key a weight by personalised PageRank; the
 * result is {@code TrustWeights}. The weights of the keys that respond to an event add up to its {@code Engagement},
 * and {@code ScoreFormulas} turns both into search scores. {@code TrendCounter} finds the most referenced subjects.
 *
 * <p>Weights are {@code FixedPoint} numbers, whose sums do not depend on their order, so the same events give the same
 * weights on every node. The tables grow with the store, and so are kept in {@code OffHeapPages}.
 */
@NullMarked
package dev.millrace.indexer.trust;

import org.jspecify.annotations.NullMarked;
