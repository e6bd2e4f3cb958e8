/**
 * Syncing with peer relays: the commands {@code sync} and {@code peers}, and their settings and metrics.
 * {@link dev.millrace.ops.federation.Federation} wires the module {@code negentropy-sync} into a node,
 * {@link dev.millrace.ops.federation.PeerOperations} and {@link dev.millrace.ops.federation.ListOperations} answer the
 * commands, and {@link dev.millrace.ops.federation.PeerAssignment} divides the peers among a cluster's nodes.
 */
@NullMarked
package dev.millrace.ops.federation;

import org.jspecify.annotations.NullMarked;
