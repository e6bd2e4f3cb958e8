/** Provides the log: a broker in this process unless there is a cluster, and the topics on it. */
@NullMarked
package dev.millrace.ops.kafka;

import org.jspecify.annotations.NullMarked;
