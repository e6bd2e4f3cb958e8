/**
 * Outbox mode: fetches chosen authors' events from the write relays in their NIP-65 lists.
 * {@link dev.millrace.sync.outbox.Outbox} plans which relays to fetch from. Those addresses come from strangers, so
 * unless the operator allows otherwise, {@link dev.millrace.sync.outbox.PublicAddresses} refuses any that is not
 * public. Client commands route by the same lists, through {@link dev.millrace.sync.outbox.OutboxRoutes}.
 */
@NullMarked
package dev.millrace.sync.outbox;

import org.jspecify.annotations.NullMarked;
