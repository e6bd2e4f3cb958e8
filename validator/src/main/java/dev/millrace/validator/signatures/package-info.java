/**
 * Verifies a batch's signatures all at once, as BIP-340 describes, in about half the time that libsecp256k1 takes one
 * by one. {@link dev.millrace.validator.signatures.Notary} is the entry point, {@code BatchEquation} is the check, and
 * the other classes are the curve arithmetic.
 *
 * <p>This is only a fast path for valid signatures. Whatever it does not confirm is checked singly by the library, so
 * it may give up on edge cases, and no refusal comes from here. It sees no secret, and need not run in constant time.
 */
@NullMarked
package dev.millrace.validator.signatures;

import org.jspecify.annotations.NullMarked;
