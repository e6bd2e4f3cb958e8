/**
 * Search across the federation: what {@code scope:peers} adds to a NIP-50 search.
 *
 * <p>{@link dev.millrace.sync.search.PeerSearch} starts a {@link dev.millrace.sync.search.FederatedSearch}. Its
 * {@code SearchFanOut}, a task on the shared scheduler, sends the filters anonymously and without that token to each
 * peer that may support NIP-50, and only collects a bounded amount of raw JSON. When the peers have answered or the
 * deadline passes, the reader's own worker takes a snapshot, checks the hits ({@code HitCheck}) and merges them with
 * the stored ones ({@code HitMerger}). So no snapshot is open during the wait, and the rules that apply are those at
 * its end. Nothing is stored, and only the NIP-11 capabilities are cached between searches.
 */
@NullMarked
package dev.millrace.sync.search;

import org.jspecify.annotations.NullMarked;
