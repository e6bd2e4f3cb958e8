/**
 * Delivers each new event to the subscriptions that it matches.
 *
 * <p>{@code LiveFeed} has a {@code Watch} for each open subscription, and finds an event's candidate filters through
 * the {@code SubscriptionIndex}. {@code LiveSearchLimits} bounds the cost of each client's live searches.
 */
@NullMarked
package dev.millrace.indexer.live;

import org.jspecify.annotations.NullMarked;
