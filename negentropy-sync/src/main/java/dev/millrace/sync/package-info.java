/**
 * Federation. {@code negentropy} finds the difference between two sets of ids, {@code client} talks to other relays,
 * {@code transfer} moves events by way of both, and {@code refusals} keeps those that one side will not take from travelling
 * again. {@code lists} and {@code outbox} find peers, and {@code peers} keeps them in step.
 * {@code search} and {@code monitor} ask them questions. This package holds what they share:
 * who the peers are, and what they need of the local relay.
 */
@NullMarked
package dev.millrace.sync;

import org.jspecify.annotations.NullMarked;
