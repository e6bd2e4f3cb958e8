/**
 * Outbox mode: fetches chosen authors from the relays that they write to, as their NIP-65 lists name them. Those
 * addresses come from strangers, so unless the operator allows otherwise they are dialled only if they are public.
 * Client commands route by the same lists, through {@link dev.millrace.sync.outbox.Routes}.
 */
@NullMarked
package dev.millrace.sync.outbox;

import org.jspecify.annotations.NullMarked;
