/**
 * The control topic carries the operator's settings and moderation decisions. On each node,
 * {@link dev.millrace.validator.control.ControlLog} replays it into a {@code ControlState}, and writes changes to it.
 */
@NullMarked
package dev.millrace.validator.control;

import org.jspecify.annotations.NullMarked;
