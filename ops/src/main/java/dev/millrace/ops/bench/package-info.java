/**
 * {@code millrace bench}: makes up a workload and measures any relay with it. A {@link dev.millrace.ops.bench.Workload}
 * says what to send, the {@code Runs} send it, and each ends in a {@code Figure}.
 */
@NullMarked
package dev.millrace.ops.bench;

import org.jspecify.annotations.NullMarked;
