/**
 * Repairing a damaged log. A {@link dev.millrace.ops.repair.Repair} merges what can still be read of the log with the
 * local copies in the node's folder: the index, the ledger and the copy of {@code control}. It writes the result
 * through Kafka, and validates nothing again. {@link dev.millrace.ops.repair.EmbeddedRepair} builds a new log for the
 * embedded broker, and {@link dev.millrace.ops.repair.ClusterRepair} appends what a cluster has lost. On a running
 * node, {@link dev.millrace.ops.repair.DamageScanner} looks for damage.
 */
@NullMarked
package dev.millrace.ops.repair;

import org.jspecify.annotations.NullMarked;
