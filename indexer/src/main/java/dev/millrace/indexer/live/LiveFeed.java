package dev.millrace.indexer.live;

import dev.millrace.indexer.text.EventMatcher;
import dev.millrace.indexer.text.LazyText;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.node.EventStore;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Registry of open subscriptions, which delivers new events to them. Any thread may open or cancel one. One thread
 * delivers, and indexes new subscriptions only when it next runs: most are cancelled at their EOSE, before they have
 * been indexed.
 */
public final class LiveFeed {
    private static final Logger LOG = LoggerFactory.getLogger(LiveFeed.class);

    // Guarded by this, and bounded by the number of open subscriptions.
    private final Set<Watch> opened = new LinkedHashSet<>();
    private final List<Watch> cancelled = new ArrayList<>();

    // Owned by the delivering thread.
    private final SubscriptionIndex index = new SubscriptionIndex();
    private final LiveSearchLimits searchLimits = new LiveSearchLimits();
    private long deliveries;

    public synchronized void open(Watch watch) {
        opened.add(watch);
    }

    public synchronized void cancel(Watch watch) {
        if (!watch.cancelled && !opened.remove(watch)) {
            cancelled.add(watch);
        }
        watch.cancelled = true;
    }

    /** From here on, deliveries reach the subscriptions opened so far, and none that is opened later. */
    public synchronized void admit() {
        if (!cancelled.isEmpty()) {
            index.remove(cancelled);
            cancelled.clear();
        }
        opened.forEach(watch -> watch.watchedFilters.forEach(index::add));
        opened.clear();
    }

    public void deliver(EventStore.Live live, LazyText text) {
        long delivery = ++deliveries;
        LiveEvent event = new LiveEvent(live.event());
        index.forEachCandidate(event, watchedFilter -> {
            Watch watch = watchedFilter.watch;
            if (watch.lastDelivery != delivery && watchedFilter.lastTestedDelivery != delivery && !watch.cancelled) {
                watchedFilter.lastTestedDelivery = delivery;
                if (event.matches(watchedFilter.filter)
                        && (watchedFilter.search.isEmpty() || matchesSearch(watchedFilter.search.get(), text, watch))) {
                    watch.lastDelivery = delivery;
                    deliver(live, watch);
                }
            }
        });
    }

    private boolean matchesSearch(EventMatcher search, LazyText text, Watch watch) {
        try {
            return watch.subscriber instanceof EventStore.MeteredSubscriber metered
                    ? searchLimits.matches(search, text.get(), deliveries, metered.owner())
                    : search.matches(text.get());
        } catch (Refused tooCostly) {
            cancel(watch);
            if (watch.subscriber instanceof EventStore.MeteredSubscriber metered) {
                metered.fail(tooCostly.verdict());
            }
            return false;
        }
    }

    private void deliver(EventStore.Live live, Watch watch) {
        try {
            if (watch.subscriber.visibility().shows(live.event())) {
                watch.subscriber.accept(live);
            }
        } catch (RuntimeException e) {
            LOG.error("A subscriber failed, and gets no more events", e);
            cancel(watch);
        }
    }
}
