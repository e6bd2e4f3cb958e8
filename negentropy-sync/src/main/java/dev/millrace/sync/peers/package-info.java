/**
 * Keeps peers in sync. {@link dev.millrace.sync.peers.Links} runs a {@code Link} for each relay that the operator, a
 * followed list or the outbox plan names. Links are tasks on a few shared threads and never wait for the network, so a
 * slow peer delays no other. While a link is connected, its {@code PeerSession} streams live events and runs a pass
 * whenever its {@code PassSchedule} has one due. {@link dev.millrace.sync.peers.SinglePass} runs one pass on an
 * operator's request.
 */
@NullMarked
package dev.millrace.sync.peers;

import org.jspecify.annotations.NullMarked;
