/**
 * Negentropy V1 (NIP-77) set reconciliation, with no I/O. {@link dev.millrace.sync.negentropy.Negentropy} implements
 * both the client and the server.
 *
 * <p>Both sides sort their ids by time. One sends fingerprints of a few ranges. The other skips each range that matches
 * its own, and splits each that does not, until a range is small enough to list. So the cost depends on the difference
 * between the sets, not on their size. Messages are self-contained: the only state is the
 * {@link dev.millrace.sync.negentropy.IdSet}, which must not change during a session.
 */
@NullMarked
package dev.millrace.sync.negentropy;

import org.jspecify.annotations.NullMarked;
