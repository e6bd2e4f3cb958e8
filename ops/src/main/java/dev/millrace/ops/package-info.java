/**
 * The {@code millrace} command. {@code node} wires the modules into a relay, and each other package is a {@link
 * dev.millrace.ops.node.Feature} that brings its commands and settings, or is something that they share.
 */
@NullMarked
package dev.millrace.ops;

import org.jspecify.annotations.NullMarked;
