/**
 * Mending a damaged log. A repair merges what can still be read of the log with the copies in the node's folder: the
 * index, the validator's state and the copy of control. It writes the result through Kafka, and judges nothing again.
 * The embedded broker gets a new log; in a cluster, what was lost is appended.
 */
@NullMarked
package dev.millrace.ops.repair;

import org.jspecify.annotations.NullMarked;
