/**
 * What Prometheus reads. Writes and reads are measured by wrapping the two interfaces that all of them pass, so no other
 * module knows of metrics. Every label takes its values from an enum: nothing that a client sends can add a series.
 */
@NullMarked
package dev.millrace.ops.metrics;

import org.jspecify.annotations.NullMarked;
