/**
 * The write path. Start with two lists: {@link dev.millrace.validator.WritePath} has the stages that an event passes on
 * its way to the raw topic, and {@code judge.EventChecks} has the checks that it then goes through, both in order.
 * {@link dev.millrace.validator.Validator} is the Kafka Streams application that reads raw, runs those checks in
 * {@code RawProcessor}, and writes the results to the events, verdicts and ephemeral topics.
 *
 * <p>The validator's state, the {@code ledger}, has no changelog of its own: it is built by replaying the events topic.
 * So it can never be ahead of the log, and whatever it lacks after a crash is read back before anything is validated.
 */
@NullMarked
package dev.millrace.validator;

import org.jspecify.annotations.NullMarked;
