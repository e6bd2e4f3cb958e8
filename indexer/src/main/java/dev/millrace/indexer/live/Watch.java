package dev.millrace.indexer.live;

import dev.millrace.indexer.text.Search;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.EventStore;
import java.util.List;
import java.util.Optional;

/** One open subscription. */
public final class Watch {

    /** A filter, with its search parsed. */
    static final class Interest {
        final Watch watch;
        final Filter filter;
        final Optional<Search> search;
        /** The feed's count of the last event tested, since one with many tags may lead here many times. */
        long lastTest;

        Interest(Watch watch, Filter filter) {
            this.watch = watch;
            this.filter = filter;
            search =
                    Optional.of(filter.search()).filter(text -> !text.isEmpty()).map(Search::parse);
        }
    }

    final EventStore.Subscriber subscriber;
    final List<Interest> interests;
    volatile boolean cancelled;

    /** The feed's count of the last event delivered here, so that overlapping filters deliver it once. */
    long lastDelivery;

    /** Throws {@link Refused} for a search that is too long. */
    public Watch(List<Filter> filters, EventStore.Subscriber subscriber) {
        this.subscriber = subscriber;
        interests = filters.stream().map(filter -> new Interest(this, filter)).toList();
    }
}
