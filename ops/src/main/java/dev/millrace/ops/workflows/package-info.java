/**
 * Workflows run an action when an event arrives, or at intervals. {@link dev.millrace.ops.workflows.WorkflowFile} reads
 * the definitions. Each gets a {@link dev.millrace.ops.workflows.WorkflowRunner}: a thread that reads {@code events} as
 * a Kafka consumer group, and commits an offset only when {@link dev.millrace.ops.workflows.Actions} has finished its
 * action.
 */
@NullMarked
package dev.millrace.ops.workflows;

import org.jspecify.annotations.NullMarked;
