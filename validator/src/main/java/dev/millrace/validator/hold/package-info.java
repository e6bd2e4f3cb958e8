/**
 * The approval queue. If an event fails only because its author is unknown, the validator answers {@code HELD}. On the
 * node that submitted it, {@link dev.millrace.validator.hold.HoldingIntake} then passes it to
 * {@link dev.millrace.validator.hold.HoldQueue}, which writes it to the held topic, unless the queue is full, before
 * the client is answered. No index reads that topic, so a held event is on no read path. One that an admin allows goes
 * through the raw topic again.
 */
@NullMarked
package dev.millrace.validator.hold;

import org.jspecify.annotations.NullMarked;
