package dev.millrace.sync.client;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.List;
import java.util.function.Function;

/** Generates narrower filters for a second that has more events than fit in one page. */
final class SameSecondFilters {
    private static final int MAX_QUERIES = 200;
    private static final int MAX_AUTHORS = 500;

    private final Filter secondFilter;
    private final Deque<Filter> remaining = new ArrayDeque<>();
    private Filter last;
    private int queries;
    private boolean complete = true;
    private boolean triedSeenValues;

    SameSecondFilters(Filter secondFilter) {
        this.secondFilter = secondFilter;
        last = secondFilter;
        remaining.add(secondFilter);
    }

    /** If no list in the filter can be halved further, adds filters for the kinds and authors seen so far. */
    boolean hasNext(Collection<Event> seen) {
        if (remaining.isEmpty() && !complete && !triedSeenValues) {
            triedSeenValues = true;
            if (secondFilter.kinds() == null) {
                remaining.add(
                        secondFilter.withKinds(seen.stream().map(Event::kind).toList()));
            }
            if (secondFilter.authors() == null) {
                remaining.add(secondFilter.withAuthors(seen.stream()
                        .map(Event::pubkey)
                        .distinct()
                        .limit(MAX_AUTHORS)
                        .toList()));
            }
        }
        return !remaining.isEmpty() && queries < MAX_QUERIES;
    }

    Filter next() {
        queries++;
        last = remaining.pop();
        return last;
    }

    /** Call it if the answer to the last filter may have been truncated. Splits that filter if it can. */
    void markTruncated() {
        List<Filter> halves = halves(last);
        complete &= !halves.isEmpty();
        halves.forEach(remaining::push);
    }

    void markRefused() {
        complete = false;
    }

    /** Whether the answers show that all of the second's events have arrived. */
    boolean isComplete() {
        return complete && remaining.isEmpty();
    }

    private static List<Filter> halves(Filter filter) {
        if (filter.ids() != null && filter.ids().size() > 1) {
            return halves(filter.ids().values().toList(), filter::withIds);
        }
        if (filter.kinds() != null && filter.kinds().size() > 1) {
            return halves(List.copyOf(filter.kinds()), filter::withKinds);
        }
        if (filter.authors() != null && filter.authors().size() > 1) {
            return halves(filter.authors().values().toList(), filter::withAuthors);
        }
        return List.of();
    }

    private static <T> List<Filter> halves(List<T> values, Function<List<T>, Filter> narrowed) {
        int middle = values.size() / 2;
        return List.of(
                narrowed.apply(values.subList(0, middle)), narrowed.apply(values.subList(middle, values.size())));
    }
}
