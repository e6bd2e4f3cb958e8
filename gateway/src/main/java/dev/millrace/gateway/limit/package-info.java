/**
 * Keeps one client from starving the others. All limits are local to one node, and none decides what may be stored.
 *
 * <p>{@link dev.millrace.gateway.limit.Throttle} enforces rates with token buckets, refusing what exceeds them, and
 * gives each client an account in the memory budget. {@link dev.millrace.gateway.limit.Fairness} refuses nothing: it
 * stops reading from a heavy writer, and TCP applies the backpressure. {@link
 * dev.millrace.gateway.limit.LongMessageQueue} and {@link dev.millrace.gateway.limit.ReadScheduler} schedule long
 * messages and queries fairly.
 */
@NullMarked
package dev.millrace.gateway.limit;

import org.jspecify.annotations.NullMarked;
