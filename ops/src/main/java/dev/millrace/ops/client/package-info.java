/**
 * Nostr client commands for any relay: {@code req}, {@code publish}, {@code check}, {@code key} and {@code decode}.
 * They use no data folder and load no server code, so they start quickly. Every event from a relay is verified before
 * it is printed.
 *
 * <p>{@code RelayFetch} reads from one relay, and {@code EventMerger} merges the results of several. {@code Publisher}
 * writes to one relay. With {@code --outbox}, {@code OutboxRouter} chooses the relays from NIP-65 lists.
 */
@NullMarked
package dev.millrace.ops.client;

import org.jspecify.annotations.NullMarked;
