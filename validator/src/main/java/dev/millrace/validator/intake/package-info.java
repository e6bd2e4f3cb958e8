/**
 * The stages of the write path on the node that receives an event. {@link dev.millrace.validator.WritePath} lists them
 * in order, and {@code validator.judge.EventChecks} lists the checks that the validator runs afterwards.
 *
 * <p>The path ends in {@link dev.millrace.validator.intake.RawIntake}, where each request gets a ticket and joins the
 * next batch for its author's partition of the raw topic. The indexer delivers the ticket's verdict once the result is
 * readable, or the ticket times out with an error. An exact duplicate of a readable event needs no ticket:
 * {@link dev.millrace.validator.intake.Copies} answers it from the index.
 */
@NullMarked
package dev.millrace.validator.intake;

import org.jspecify.annotations.NullMarked;
