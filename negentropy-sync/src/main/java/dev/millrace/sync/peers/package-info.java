/**
 * Keeps standing peers in step. {@link dev.millrace.sync.peers.Links} runs a link for each relay that the operator or
 * the outbox plan names. A link has its own threads and connection, so a slow peer delays no other. It streams live
 * events, and runs a pass when it connects, when the stream reports a gap, and on a jittered schedule.
 */
@NullMarked
package dev.millrace.sync.peers;

import org.jspecify.annotations.NullMarked;
