/**
 * Federation: exchanging events with other relays.
 *
 * <p>{@code negentropy} finds the difference between two sets of ids, {@code client} connects to other relays, and
 * {@code transfer} uses both to move events. {@code refusals} records the events that either side has refused, so that
 * they are not transferred again. {@code lists} and {@code outbox} discover peers, and {@code peers} keeps them in
 * sync. {@code search} searches the peers, and {@code monitor} checks them for NIP-66.
 *
 * <p>This package has the shared types: {@link dev.millrace.sync.Peer} describes a peer,
 * {@link dev.millrace.sync.Introduction} authenticates one, and {@link dev.millrace.sync.LocalRelay} is the interface
 * to the local relay.
 */
@NullMarked
package dev.millrace.sync;

import org.jspecify.annotations.NullMarked;
