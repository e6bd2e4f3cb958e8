/**
 * Prometheus metrics. {@code Meters} is the registry, and {@code Lag} measures consumer lag. Writes and reads are
 * measured by wrapping {@code Intake} and {@code EventStore}, which all of them pass through, so no other module
 * depends on the metrics library. Labels take their values from fixed sets or from the relay's peers, never from a
 * client's request.
 */
@NullMarked
package dev.millrace.ops.metrics;

import org.jspecify.annotations.NullMarked;
