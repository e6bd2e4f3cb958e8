/**
 * Checks a batch's signatures all at once, as BIP-340 describes, for about half of what libsecp256k1 takes one by one.
 *
 * <p>This is only ever a shortcut to "genuine". Whatever it does not vouch for is checked singly by the library, so it
 * may give up on anything awkward, and no refusal comes from here. It sees no secret, and need not run in constant time.
 */
@NullMarked
package dev.millrace.validator.signatures;

import org.jspecify.annotations.NullMarked;
