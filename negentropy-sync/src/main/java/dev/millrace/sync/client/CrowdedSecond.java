package dev.millrace.sync.client;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.List;
import java.util.function.Function;

/** The narrower filters by which a pager asks for a second that fills a page by itself. */
final class CrowdedSecond {
    private static final int MAX_QUERIES = 200;
    private static final int MAX_AUTHORS = 500;

    private final Filter second;
    private final Deque<Filter> left = new ArrayDeque<>();
    private Filter last;
    private int queries;
    private boolean whole = true;
    private boolean guessed;

    CrowdedSecond(Filter second) {
        this.second = second;
        last = second;
        left.add(second);
    }

    /** When no list is left to halve, other events of the kinds and authors seen so far are still within reach. */
    boolean hasNext(Collection<Event> seen) {
        if (left.isEmpty() && !whole && !guessed) {
            guessed = true;
            if (second.kinds() == null) {
                left.add(second.withKinds(seen.stream().map(Event::kind).toList()));
            }
            if (second.authors() == null) {
                left.add(second.withAuthors(seen.stream()
                        .map(Event::pubkey)
                        .distinct()
                        .limit(MAX_AUTHORS)
                        .toList()));
            }
        }
        return !left.isEmpty() && queries < MAX_QUERIES;
    }

    Filter next() {
        queries++;
        last = left.pop();
        return last;
    }

    /** The answer to the last filter may have been cut. */
    void cut() {
        List<Filter> halves = halves(last);
        whole &= !halves.isEmpty();
        halves.forEach(left::push);
    }

    void refused() {
        whole = false;
    }

    /** Whether the answers show that all of the second has come. */
    boolean isWhole() {
        return whole && left.isEmpty();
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
