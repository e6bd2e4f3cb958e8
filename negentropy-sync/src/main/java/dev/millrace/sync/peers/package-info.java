/**
 * Keeps peers in step. {@link dev.millrace.sync.peers.Links} runs a link for each relay that the operator, a followed list or
 * the outbox plan names. A link is a task on a few shared threads, and never waits on one, so a slow peer delays no other.
 * While it is connected, its {@code Session} streams live events and runs a pass whenever its {@code PassSchedule} says so.
 */
@NullMarked
package dev.millrace.sync.peers;

import org.jspecify.annotations.NullMarked;
