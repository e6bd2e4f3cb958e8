package dev.millrace.indexer.live;

import dev.millrace.indexer.text.LazyText;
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
        cancelled.forEach(watch -> watch.interests.forEach(index::remove));
        cancelled.clear();
        opened.forEach(watch -> watch.interests.forEach(index::add));
        opened.clear();
    }

    public void deliver(EventStore.Live live, LazyText text) {
        long delivery = ++deliveries;
        index.forEachCandidate(live.event(), interest -> {
            Watch watch = interest.watch();
            if (watch.lastDelivery != delivery
                    && !watch.cancelled
                    && interest.filter().matches(live.event())
                    && (interest.search().isEmpty() || interest.search().get().matches(text.get()))) {
                watch.lastDelivery = delivery;
                deliver(live, watch);
            }
        });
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
