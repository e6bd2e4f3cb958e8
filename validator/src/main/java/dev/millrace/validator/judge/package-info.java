/**
 * The validation rules, as plain code with no dependency on Kafka. {@link dev.millrace.validator.judge.Judge} validates
 * one request against a partition's state, the {@link dev.millrace.validator.judge.Memory}. {@code EventChecks} lists
 * the checks in order, and {@link dev.millrace.validator.WritePath} lists the stages that an event passes before them.
 *
 * <p>Every step is idempotent, and a request's own entry is written last. So a crash in the middle of a deletion leaves
 * it unacknowledged, and validating it again finishes the work.
 */
@NullMarked
package dev.millrace.validator.judge;

import org.jspecify.annotations.NullMarked;
