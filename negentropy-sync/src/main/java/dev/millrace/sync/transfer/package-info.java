/**
 * Transfers events between this relay and one peer, over one connection. Nothing here waits for the peer: each class is
 * polled from the connection's task, does what it can, and returns whether it has finished.
 *
 * <p>A {@link dev.millrace.sync.transfer.Handshake} turns a connection into a
 * {@link dev.millrace.sync.transfer.Contact}. A {@link dev.millrace.sync.transfer.Pass} then syncs each filter of its
 * {@code PassPlan} in {@code TimeWindows}, newest first. In each window, a {@code WindowComparison} (or, without
 * negentropy, a {@code PagedComparison}) finds a bounded number of differences, and {@code DifferenceTransfer}
 * transfers them. A {@link dev.millrace.sync.transfer.LiveStream} forwards the events that arrive meanwhile. Passes and
 * streams both receive through {@code InboundEvents} and send through {@code Uploader}.
 *
 * <p>Some differences are permanent, because one side refuses the event. {@code RefusalCache} keeps those events from
 * being transferred again, and {@code WindowCache} from being listed again. All passes share one
 * {@link dev.millrace.sync.transfer.SharedPassState}: the concurrency slots, the in-flight downloads, and this relay's
 * refusals.
 */
@NullMarked
package dev.millrace.sync.transfer;

import org.jspecify.annotations.NullMarked;
