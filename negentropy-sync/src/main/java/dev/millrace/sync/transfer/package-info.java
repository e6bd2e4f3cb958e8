/**
 * Moves events between this relay and one peer, over one connection. Nothing here waits: each class is polled from the
 * connection's task, does what it can, and says whether it has finished.
 *
 * <p>A {@link dev.millrace.sync.transfer.Handshake} makes contact. A {@link dev.millrace.sync.transfer.Pass} then takes each
 * filter of its {@code PassPlan} through {@code Windows} of time, newest first. In each, a {@code Comparison} (or, without
 * negentropy, a {@code PagedComparison}) finds a bounded number of differences, and the {@code Mover} acts on them. A {@link
 * dev.millrace.sync.transfer.LiveStream} carries what arrives meanwhile. Both bring events in through {@code Inbound} and send
 * them through {@code Uploader}.
 *
 * <p>Some differences never close, because one side will not take the event. {@code RefusalMemory} keeps those from travelling
 * again, and {@code WindowCache} from being listed again. All passes share one {@link
 * dev.millrace.sync.transfer.Coordination}: their slots, their claims on events, and this relay's refusals.
 */
@NullMarked
package dev.millrace.sync.transfer;

import org.jspecify.annotations.NullMarked;
