/** What a node does so that its memory follows its work: Kafka's log cleaner gets room when it needs it, and an idle heap shrinks. */
@NullMarked
package dev.millrace.ops.upkeep;

import org.jspecify.annotations.NullMarked;
