/** Keeping peer relays in step. */
@NullMarked
package dev.millrace.ops.federation;

import org.jspecify.annotations.NullMarked;
