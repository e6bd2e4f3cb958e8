package dev.millrace.indexer.live;

import dev.millrace.indexer.text.EventMatcher;
import dev.millrace.indexer.text.NameResolver;
import dev.millrace.indexer.text.ParsedSearch;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Rules;
import java.util.List;
import java.util.Optional;

/** An open subscription, as the {@link LiveFeed} sees it: its filters and its subscriber. */
public final class Watch {

    /** A filter, with its search parsed. */
    static final class WatchedFilter {
        final Watch watch;
        final Filter filter;
        final Optional<EventMatcher> search;
        /**
         * The delivery number of the last event tested, since an event with many tags may find this filter many times.
         */
        long lastTestedDelivery;

        WatchedFilter(Watch watch, Filter filter, Rules rules, NameResolver nameResolver) {
            this.watch = watch;
            this.filter = filter;
            search = Optional.of(filter.search())
                    .filter(text -> !text.isEmpty())
                    .map(text -> new EventMatcher(ParsedSearch.of(text, rules), nameResolver));
        }
    }

    final EventStore.Subscriber subscriber;
    final List<WatchedFilter> watchedFilters;
    volatile boolean cancelled;

    /** The delivery number of the last event delivered here, so that overlapping filters deliver it once. */
    long lastDelivery;

    /** Throws {@link Refused} for a search that is too long. */
    public Watch(List<Filter> filters, EventStore.Subscriber subscriber) {
        this(filters, subscriber, Rules.DEFAULTS, NameResolver.NONE);
    }

    /** The same, for searches that name people or use the operator's extensions. */
    @Internal
    public Watch(List<Filter> filters, EventStore.Subscriber subscriber, Rules rules, NameResolver nameResolver) {
        this.subscriber = subscriber;
        watchedFilters = filters.stream()
                .map(filter -> new WatchedFilter(this, filter, rules, nameResolver))
                .toList();
    }
}
