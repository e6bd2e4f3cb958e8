/**
 * The Nostr protocol on one WebSocket connection. A {@link dev.millrace.gateway.session.Session} parses messages on the
 * I/O thread, and passes events straight to the intake. {@code ReadHandler} turns REQ and COUNT into jobs, and {@code
 * NegentropyHandler} does so for NIP-77. The connection's {@code ReadQueue} runs them on a worker one at a time, and
 * waits whenever the client is not reading. A {@code Subscription} sends one REQ's stored and live events.
 */
@NullMarked
package dev.millrace.gateway.session;

import org.jspecify.annotations.NullMarked;
