/**
 * Search across the federation: what {@code scope:peers} adds to a NIP-50 search.
 *
 * <p>{@link dev.millrace.sync.search.PeerSearch} starts an {@link dev.millrace.sync.search.Inquiry}, which sends the
 * filters, without the token and without a key, to each peer that may have NIP-50. A task on the shared scheduler
 * only gathers bytes, within bounds. When the peers have answered or the time is up, the reader's own worker takes a
 * snapshot, checks the hits and merges them with the stored ones. So no snapshot is held during the wait, and the rules
 * that apply are those at its end. Nothing here is stored, and nothing outlives an inquiry but what NIP-11 said.
 */
@NullMarked
package dev.millrace.sync.search;

import org.jspecify.annotations.NullMarked;
