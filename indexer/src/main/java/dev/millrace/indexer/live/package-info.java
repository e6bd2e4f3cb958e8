/** Passes each new event to the subscriptions that want it, found through an index of their filters. */
@NullMarked
package dev.millrace.indexer.live;

import org.jspecify.annotations.NullMarked;
