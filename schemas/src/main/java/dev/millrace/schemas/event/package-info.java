/**
 * The event, as NIP-01 defines it: its fields, its JSON, its id and its signature, and the {@link
 * dev.millrace.schemas.event.Verdict} that a relay passes on it.
 *
 * <p>Ids and keys are lower-case hex strings throughout.
 */
@NullMarked
package dev.millrace.schemas.event;

import org.jspecify.annotations.NullMarked;
