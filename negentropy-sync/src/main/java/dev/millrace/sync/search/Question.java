package dev.millrace.sync.search;

import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.SearchParts;
import java.util.List;

/**
 * What each peer is asked, and how much it may send. Each has its own share, so that none can crowd another out, and the
 * shares shrink as the peers grow in number, so that checking them all takes a bounded time.
 *
 * @param filters without {@code scope:peers}, so that they go no further
 */
record Question(List<Filter> filters, long maxBytes) {
    private static final int EVENTS_IN_ALL = 2000;
    private static final int MOST_FOR_A_FILTER = 500;
    private static final int LEAST_FOR_A_PEER = 10;
    private static final int BYTES_IN_ALL = 4 << 20;
    private static final int LEAST_BYTES = 128 << 10;

    /** Each filter has a limit. */
    static Question of(List<Filter> filters, int peers) {
        int share = Math.max(1, Math.max(LEAST_FOR_A_PEER, EVENTS_IN_ALL / peers) / filters.size());
        List<Filter> stripped = filters.stream()
                .map(filter -> filter.withSearch(SearchParts.withoutPeers(filter.search())))
                .toList();
        return new Question(stripped, Math.max(LEAST_BYTES, BYTES_IN_ALL / peers))
                .limitedTo(Math.min(share, MOST_FOR_A_FILTER));
    }

    Question limitedTo(int most) {
        return new Question(
                filters.stream()
                        .map(filter -> filter.withLimit(Math.min(limit(filter), most)))
                        .toList(),
                maxBytes);
    }

    int maxEvents() {
        return filters.stream().mapToInt(Question::limit).sum();
    }

    /** Whether so many events may have filled some filter's limit. */
    boolean mayBeFilledBy(int events) {
        return filters.stream().anyMatch(filter -> limit(filter) <= events);
    }

    private static int limit(Filter filter) {
        return filter.limit().orElseThrow();
    }
}
