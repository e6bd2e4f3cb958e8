package dev.millrace.sync.search;

import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.SearchParts;
import java.util.List;

/**
 * The filters sent to each peer, and how much it may return. Each peer has its own share, so that none can crowd out
 * another. The shares shrink as the number of peers grows, so that checking all hits takes a bounded time.
 *
 * @param filters without {@code scope:peers}, so that the peer does not forward the search
 */
record PeerRequest(List<Filter> filters, long maxBytes) {
    private static final int MAX_TOTAL_EVENTS = 2000;
    private static final int MAX_EVENTS_PER_FILTER = 500;
    private static final int MIN_EVENTS_PER_PEER = 10;
    private static final int MAX_TOTAL_BYTES = 4 << 20;
    private static final int MIN_BYTES_PER_PEER = 128 << 10;

    /** Each filter has a limit. */
    static PeerRequest of(List<Filter> filters, int peers) {
        int limitPerFilter = Math.max(1, Math.max(MIN_EVENTS_PER_PEER, MAX_TOTAL_EVENTS / peers) / filters.size());
        List<Filter> stripped = filters.stream()
                .map(filter -> filter.withSearch(SearchParts.withoutPeers(filter.search())))
                .toList();
        return new PeerRequest(stripped, Math.max(MIN_BYTES_PER_PEER, MAX_TOTAL_BYTES / peers))
                .limitedTo(Math.min(limitPerFilter, MAX_EVENTS_PER_FILTER));
    }

    PeerRequest limitedTo(int maxLimit) {
        return new PeerRequest(
                filters.stream()
                        .map(filter -> filter.withLimit(Math.min(limit(filter), maxLimit)))
                        .toList(),
                maxBytes);
    }

    int maxEvents() {
        return filters.stream().mapToInt(PeerRequest::limit).sum();
    }

    /** Whether this many events may have reached some filter's limit. */
    boolean mayHaveReachedLimit(int events) {
        return filters.stream().anyMatch(filter -> limit(filter) <= events);
    }

    private static int limit(Filter filter) {
        return filter.limit().orElseThrow();
    }
}
