/**
 * Federation. {@code negentropy} finds the difference between two sets of ids, {@code client} talks to other relays,
 * {@code transfer} moves events by way of both, and {@code peers} decides with whom and when. This package holds what
 * they share: who the peers are, and what they need of the local relay.
 */
@NullMarked
package dev.millrace.sync;

import org.jspecify.annotations.NullMarked;
