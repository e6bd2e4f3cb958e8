/**
 * The interfaces between a node's modules. Writes go in through {@link dev.millrace.schemas.node.Intake}, reads come
 * out of {@link dev.millrace.schemas.node.EventStore}, and {@link dev.millrace.schemas.node.Control} holds what the
 * operator has decided.
 */
@NullMarked
package dev.millrace.schemas.node;

import org.jspecify.annotations.NullMarked;
