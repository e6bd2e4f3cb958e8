/** Events in and out in bulk: {@code import} and {@code export}. The command handles files, and the node judges events. */
@NullMarked
package dev.millrace.ops.transfer;

import org.jspecify.annotations.NullMarked;
