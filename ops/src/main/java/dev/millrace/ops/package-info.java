/**
 * The {@code millrace} command, whose entry point is {@link dev.millrace.ops.Millrace}. The package {@code node} wires
 * the modules into a relay. Each other package is either a {@link dev.millrace.ops.node.Feature}, with its commands and
 * settings, or code that features share.
 */
@NullMarked
package dev.millrace.ops;

import org.jspecify.annotations.NullMarked;
