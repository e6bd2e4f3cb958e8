/**
 * The submitting side. Each request gets a ticket and joins its author's partition's next batch on the raw topic. The
 * ticket comes back through the indexer once the verdict is readable, or is answered with an error when its time is up.
 * Only an exact copy of a readable event takes no ticket: {@code Copies} answers it from the index.
 */
@NullMarked
package dev.millrace.validator.intake;

import org.jspecify.annotations.NullMarked;
