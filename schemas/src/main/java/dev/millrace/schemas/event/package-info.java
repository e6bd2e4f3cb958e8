/**
 * The NIP-01 {@link dev.millrace.schemas.event.Event}, with its JSON ({@code EventJson}), its id and signature
 * ({@code EventIds}, {@code Schnorr}), and the {@link dev.millrace.schemas.event.Verdict} that the relay answers it
 * with. Other NIPs' encodings are here too, such as {@code Nip19}, {@code Nip44} and {@code Nip59}.
 *
 * <p>Ids and keys are lower-case hex strings throughout.
 */
@NullMarked
package dev.millrace.schemas.event;

import org.jspecify.annotations.NullMarked;
