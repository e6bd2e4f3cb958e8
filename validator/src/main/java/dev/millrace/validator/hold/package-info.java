/**
 * The approval queue. The validator finds that an event lacks nothing but a known author, and answers {@code HELD}. The node that
 * submitted it then writes it to the held topic, if the queue has room, before it answers the client. No index reads that topic,
 * so a held event is on no read path. One that an admin allows goes through the raw topic again.
 */
@NullMarked
package dev.millrace.validator.hold;

import org.jspecify.annotations.NullMarked;
