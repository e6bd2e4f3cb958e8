/**
 * {@code millrace bench}: a load generator for any relay. {@link dev.millrace.ops.bench.Workload} generates events and
 * filters, {@code Benchmarks} sends them over a {@code ClientPool}, and each run produces a {@code Measurement}.
 */
@NullMarked
package dev.millrace.ops.bench;

import org.jspecify.annotations.NullMarked;
