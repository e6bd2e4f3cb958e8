package dev.millrace.indexer.live;

import dev.millrace.indexer.text.Directory;
import dev.millrace.indexer.text.EventMatcher;
import dev.millrace.indexer.text.ParsedSearch;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Rules;
import java.util.List;
import java.util.Optional;

/** One open subscription. */
public final class Watch {

    /** A filter, with its search parsed. */
    static final class Interest {
        final Watch watch;
        final Filter filter;
        final Optional<EventMatcher> search;
        /** The feed's count of the last event tested, since one with many tags may lead here many times. */
        long lastTest;

        Interest(Watch watch, Filter filter, Rules rules, Directory directory) {
            this.watch = watch;
            this.filter = filter;
            search = Optional.of(filter.search())
                    .filter(text -> !text.isEmpty())
                    .map(text -> new EventMatcher(ParsedSearch.of(text, rules), directory));
        }
    }

    final EventStore.Subscriber subscriber;
    final List<Interest> interests;
    volatile boolean cancelled;

    /** The feed's count of the last event delivered here, so that overlapping filters deliver it once. */
    long lastDelivery;

    /** Throws {@link Refused} for a search that is too long. */
    public Watch(List<Filter> filters, EventStore.Subscriber subscriber) {
        this(filters, subscriber, Rules.DEFAULTS, Directory.NONE);
    }

    /** The same, for searches that name people or use the operator's extensions. */
    @Internal
    public Watch(List<Filter> filters, EventStore.Subscriber subscriber, Rules rules, Directory directory) {
        this.subscriber = subscriber;
        interests = filters.stream()
                .map(filter -> new Interest(this, filter, rules, directory))
                .toList();
    }
}
