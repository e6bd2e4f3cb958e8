/** Wires the modules into a running {@link dev.millrace.ops.node.Node} over a data folder. */
@NullMarked
package dev.millrace.ops.node;

import org.jspecify.annotations.NullMarked;
