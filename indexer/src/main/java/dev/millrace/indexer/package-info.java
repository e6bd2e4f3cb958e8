/**
 * The one way out. The {@code Follower} reads the log, applies it to the index in {@code store}, passes new events to
 * the subscriptions in {@code live}, and only then releases the verdicts that rest on them. That order is why an OK
 * means readable.
 */
@NullMarked
package dev.millrace.indexer;

import org.jspecify.annotations.NullMarked;
