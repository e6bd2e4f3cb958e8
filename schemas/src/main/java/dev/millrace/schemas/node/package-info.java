/**
 * The interfaces between a node's modules. Writes go through {@link dev.millrace.schemas.node.Intake}, and their
 * verdicts return through {@link dev.millrace.schemas.node.Receipts}. Reads use a
 * {@link dev.millrace.schemas.node.Snapshot} from the {@link dev.millrace.schemas.node.EventStore}.
 * {@link dev.millrace.schemas.node.Control} has the operator's settings and moderation decisions.
 */
@NullMarked
package dev.millrace.schemas.node;

import org.jspecify.annotations.NullMarked;
