/**
 * Negentropy V1 (NIP-77), with no I/O.
 *
 * <p>Two sides sort their ids by time. One sends fingerprints of a few ranges. The other skips each range that matches
 * its own, and splits each that does not, until a range is small enough to list. So the cost follows the difference
 * between the sets, not their size. Every message stands alone: the only state is the {@link
 * dev.millrace.sync.negentropy.IdSet}, which must not change meanwhile.
 */
@NullMarked
package dev.millrace.sync.negentropy;

import org.jspecify.annotations.NullMarked;
