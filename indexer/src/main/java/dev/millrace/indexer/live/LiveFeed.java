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
 * The open subscriptions. Any thread may open or cancel one. One thread delivers, and files new subscriptions only when
 * it next runs: most are cancelled at their EOSE, before that has cost anything.
 */
public final class LiveFeed {
    private static final Logger LOG = LoggerFactory.getLogger(LiveFeed.class);

    // Guarded by this, and bounded by the number of open subscriptions.
    private final Set<Watch> opened = new LinkedHashSet<>();
    private final List<Watch> cancelled = new ArrayList<>();

    // The delivering thread's.
    private final InterestIndex index = new InterestIndex();
    private final SearchAllowances allowances = new SearchAllowances();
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
        opened.forEach(watch -> watch.interests.forEach(index::add));
        opened.clear();
    }

    public void deliver(EventStore.Live live, LazyText text) {
        long delivery = ++deliveries;
        LiveEvent event = new LiveEvent(live.event());
        index.forEachCandidate(event, interest -> {
            Watch watch = interest.watch;
            if (watch.lastDelivery != delivery && interest.lastTest != delivery && !watch.cancelled) {
                interest.lastTest = delivery;
                if (event.matches(interest.filter)
                        && (interest.search.isEmpty() || finds(interest.search.get(), text, watch))) {
                    watch.lastDelivery = delivery;
                    deliver(live, watch);
                }
            }
        });
    }

    private boolean finds(EventMatcher search, LazyText text, Watch watch) {
        try {
            return watch.subscriber instanceof EventStore.MeteredSubscriber stranger
                    ? allowances.matches(search, text.get(), deliveries, stranger.owner())
                    : search.matches(text.get());
        } catch (Refused tooCostly) {
            cancel(watch);
            if (watch.subscriber instanceof EventStore.MeteredSubscriber stranger) {
                stranger.fail(tooCostly.verdict());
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
