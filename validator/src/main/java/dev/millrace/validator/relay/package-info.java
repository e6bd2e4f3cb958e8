/**
 * Writes that the relay makes itself: {@link dev.millrace.validator.relay.RelayPublisher} publishes events under its
 * key, and {@link dev.millrace.validator.relay.EventEraser} erases events. Groups and moderation both use these, and
 * run their changes one at a time on a {@link dev.millrace.validator.relay.FairExecutor}.
 */
@NullMarked
package dev.millrace.validator.relay;

import org.jspecify.annotations.NullMarked;
