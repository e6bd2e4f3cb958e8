/**
 * How much keys and events count, as plain arithmetic that reads no index.
 *
 * <p>A {@code TrustGraph} of follows, mutes, reports and votes gives each key a weight, which is its {@code Trust}. The
 * weights of the keys that respond to an event add up to its {@code Responses}, and {@code Scores} makes an order of both.
 *
 * <p>Weights are fixed-point numbers, whose sums do not depend on their order, so the same events give the same weights
 * on every node. The tables grow with the store, and so lie in {@code Scratch} memory, off the heap.
 */
@NullMarked
package dev.millrace.indexer.trust;

import org.jspecify.annotations.NullMarked;
