/**
 * NIP-01's conversation with one client. A {@link dev.millrace.gateway.session.Session} reads messages on the I/O
 * thread, and passes events straight to the intake. Reads become jobs, which run on a worker one at a time for each
 * connection, and wait whenever the client is not reading.
 */
@NullMarked
package dev.millrace.gateway.session;

import org.jspecify.annotations.NullMarked;
