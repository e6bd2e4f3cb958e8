/**
 * Background tasks that fit a node's memory to its load. {@link dev.millrace.ops.upkeep.CleanerWatch} sizes the offset
 * map of Kafka's log cleaner, and {@link dev.millrace.ops.upkeep.IdleHeap} shrinks an idle heap.
 */
@NullMarked
package dev.millrace.ops.upkeep;

import org.jspecify.annotations.NullMarked;
