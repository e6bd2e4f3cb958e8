/**
 * Local RPC between a command and a node. The node's {@code OperatorPort} listens on a loopback port that it writes
 * into its data folder, and admits whoever can read the secret there. Each call runs an {@code Operation}, which
 * exchanges messages with the command over a {@code Conversation}. Commands use it even for a node that they have
 * started themselves, so there is one code path whether or not the relay was running.
 */
@NullMarked
package dev.millrace.ops.operator;

import org.jspecify.annotations.NullMarked;
