/** Running a relay: {@code serve}, {@code status} and {@code reindex}. */
@NullMarked
package dev.millrace.ops.serving;

import org.jspecify.annotations.NullMarked;
