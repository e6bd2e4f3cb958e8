/**
 * The rules that decide an event's fate, as plain code over a {@link dev.millrace.validator.judge.Memory}. Nothing here
 * knows of Kafka.
 *
 * <p>Every step can be repeated, and a request's own entry is written last. So a crash in the middle of a deletion
 * leaves it unacknowledged, and judging it again finishes the work.
 */
@NullMarked
package dev.millrace.validator.judge;

import org.jspecify.annotations.NullMarked;
