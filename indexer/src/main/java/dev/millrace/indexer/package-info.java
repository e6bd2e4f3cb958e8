/**
 * The read side of the relay: follows the log into Lucene, answers queries and feeds subscriptions. {@code Indexer} is
 * the entry point.
 *
 * <p>The {@code LogFollower} reads the log through an {@code EventsReader}, applies it to the index in {@code store},
 * passes new events to the subscriptions in {@code live}, and only then has {@code Acknowledgements} release the
 * verdicts that depend on them. That order is why an OK means readable. {@code IndexRebuild} builds a replacement index
 * while the current one serves.
 */
@NullMarked
package dev.millrace.indexer;

import org.jspecify.annotations.NullMarked;
