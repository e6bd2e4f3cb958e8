/**
 * The relay's face, on Undertow. It is thin: it frames, limits and authenticates, hands writes to the intake and reads
 * to the store, and relays their answers. It decides nothing that the validator does not decide again.
 */
@NullMarked
package dev.millrace.gateway;

import org.jspecify.annotations.NullMarked;
