/**
 * How a command acts on a relay. A node listens on a loopback port that it writes into its data folder, and admits
 * whoever can read the secret there. Commands always go this way, also to a node that they have started themselves, so
 * there is one path whether or not the relay was running.
 */
@NullMarked
package dev.millrace.ops.operator;

import org.jspecify.annotations.NullMarked;
