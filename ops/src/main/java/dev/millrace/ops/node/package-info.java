/**
 * Wires the modules into a running relay. A {@link dev.millrace.ops.node.Node} locks a
 * {@link dev.millrace.ops.node.DataFolder}, opens the Kafka log ({@link dev.millrace.ops.node.OpenLog}) and starts the
 * parts for its roles. Each {@link dev.millrace.ops.node.Feature} then attaches its own parts, and hands each only what
 * it needs of the node. Commands reach a node through {@link dev.millrace.ops.node.DataOptions}.
 */
@NullMarked
package dev.millrace.ops.node;

import org.jspecify.annotations.NullMarked;
