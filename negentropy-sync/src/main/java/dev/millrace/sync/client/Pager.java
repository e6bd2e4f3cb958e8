package dev.millrace.sync.client;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Pages through all of a filter's matches with REQ, newest first. Each page starts at the second in which the last one
 * ended, since that second may have been truncated. A second that fills a whole page is requested again with narrower
 * filters, and is reported as crowded if it may still be incomplete. One thread or task owns a pager.
 */
public final class Pager {
    private static final int DEFAULT_PAGE_SIZE = 500;
    private static final int MAX_PAGE_SIZE = 5000;
    private static final int MIN_PAGE_SIZE = 10;

    /** Matches the reason from a relay that refuses a large {@code limit}, where most relays would lower it. */
    private static final Predicate<String> LIMIT_REFUSAL = Pattern.compile(
                    "(?i)(?<!rate.|subscription |daily )\\blimit\\b|too many (events|results)")
            .asPredicate();

    public interface Reader {
        /** Called for each well-formed match, once per distinct signature. Nothing is verified. */
        void event(Event event) throws IOException;

        /** Called for an event that is malformed or does not match the filter. */
        default void stray() {}

        /** Whether a NOTICE that comes with an empty page says that the page was refused. */
        @Internal
        default boolean isRefusal(Reason notice) {
            return notice.is("rate-limited");
        }

        /** Called once no more events dated at or after this second will come. Returning false ends the walk. */
        boolean reached(long second) throws IOException;

        /** Called if the relay may have more events in this second than paging could fetch. */
        void crowded(long second);
    }

    private record Page(int length, long oldest, boolean finished, boolean more, int requested) {}

    private final RelayConnection connection;
    private final Reader reader;

    /** Delivered events that the next page may repeat, by id and signature. */
    private final Map<String, Event> delivered = new HashMap<>();

    private int longestPageLength;

    /** The relay's maximum {@code limit}, from NIP-11 or inferred from its refusals. */
    private OptionalInt knownLimit;

    public Pager(RelayConnection connection, RelayInformation information, Reader reader) {
        this.connection = connection;
        this.knownLimit = information.limit("max_limit");
        this.reader = reader;
    }

    /** The filter's limit is ignored. */
    public void walk(Filter filter) throws IOException {
        try (Walk walk = start(filter)) {
            connection.task().await(walk);
        }
    }

    /** As {@link #walk}, without blocking. */
    @Internal
    public Walk start(Filter filter) {
        return new Walk(filter);
    }

    /** Each poll delivers at most one page, and wakes the task for the next. */
    @Internal
    public final class Walk implements Task.Poll, AutoCloseable {
        private final Filter filter;
        private long until;
        private @Nullable PageRequest request;
        private @Nullable SameSecondFilters sameSecond;

        private Walk(Filter filter) {
            this.filter = filter;
            until = filter.until();
        }

        @Override
        public boolean poll() throws IOException {
            if (until < filter.since()) {
                reader.reached(filter.since());
                return true;
            }
            if (request == null) {
                int size = Math.min(
                        knownLimit.orElse(sameSecond == null ? DEFAULT_PAGE_SIZE : MAX_PAGE_SIZE), MAX_PAGE_SIZE);
                request = new PageRequest(
                        connection,
                        sameSecond == null ? filter.withUntil(until) : sameSecond.next(),
                        size,
                        reader::isRefusal);
            }
            Optional<Page> page;
            try {
                page = read(request);
                if (page.isEmpty()) {
                    return false;
                }
            } catch (RelayRefusal e) {
                if (sameSecond == null
                        && request.size > MIN_PAGE_SIZE
                        && LIMIT_REFUSAL.test(e.reason().text())) {
                    knownLimit = OptionalInt.of(Math.max(MIN_PAGE_SIZE, request.size / 5));
                    close();
                    return poll();
                } else if (sameSecond == null) {
                    throw e;
                }
                page = Optional.empty();
            }
            close();
            connection.task().wake();
            return sameSecond == null ? afterPage(page.orElseThrow()) : afterNarrowerPage(sameSecond, page);
        }

        @Override
        public void close() {
            if (request != null) {
                request.close();
                request = null;
            }
        }

        private boolean afterPage(Page page) throws IOException {
            if (page.finished() || page.length() == 0) {
                until = filter.since() - 1;
                return poll();
            }
            if (page.oldest() == until && mayBeTruncated(page)) {
                sameSecond = new SameSecondFilters(filter.withSince(until).withUntil(until));
                return false;
            }
            return continueFrom(page.oldest() == until ? until - 1 : page.oldest());
        }

        /** {@code page} is empty if it was refused. */
        private boolean afterNarrowerPage(SameSecondFilters second, Optional<Page> page) throws IOException {
            if (page.isEmpty()) {
                second.markRefused();
            } else if (mayBeTruncated(page.get())) {
                second.markTruncated();
            }
            if (second.hasNext(delivered.values())) {
                return false;
            }
            if (!second.isComplete()) {
                reader.crowded(until);
            }
            sameSecond = null;
            return continueFrom(until - 1);
        }

        private boolean continueFrom(long next) throws IOException {
            delivered.values().removeIf(event -> event.createdAt() > next);
            until = next;
            return !reader.reached(next + 1);
        }
    }

    /**
     * A relay need not say that it truncated a page. A page is complete if the relay has sent a longer one. Otherwise
     * it is suspect if it is as long as requested, or has a round length.
     */
    private boolean mayBeTruncated(Page page) {
        int length = page.length();
        boolean suspect =
                length >= page.requested() || length % 10 == 0 || (Integer.bitCount(length) == 1 && length >= 16);
        return page.more() || (!page.finished() && length > 0 && length >= longestPageLength && suspect);
    }

    /** Delivers the page's events to the reader. Empty until the page has arrived. */
    private Optional<Page> read(PageRequest request) throws IOException {
        Optional<PageRequest.Answer> answer = request.poll();
        if (answer.isEmpty()) {
            return Optional.empty();
        }
        int length = 0;
        long oldest = Long.MAX_VALUE;
        for (Unverified unverified : answer.get().events()) {
            Event event = parse(unverified).filter(request.filter::matches).orElse(null);
            if (event == null) {
                reader.stray();
                continue;
            }
            length++;
            oldest = Math.min(oldest, event.createdAt());
            Event eventHeader =
                    new Event(event.id(), event.pubkey(), event.createdAt(), event.kind(), List.of(), "", "");
            if (delivered.put(event.id() + event.sig(), eventHeader) == null) {
                reader.event(event);
            }
        }
        if (length == 0 && !answer.get().events().isEmpty() && !answer.get().finished()) {
            throw new IOException("the relay answered a page with nothing that matches it");
        }
        longestPageLength = Math.max(longestPageLength, length);
        return Optional.of(
                new Page(length, oldest, answer.get().finished(), answer.get().more(), request.size));
    }

    private static Optional<Event> parse(Unverified event) {
        try {
            return Optional.of(EventJson.parse(event.json()));
        } catch (Refused e) {
            return Optional.empty();
        }
    }
}
