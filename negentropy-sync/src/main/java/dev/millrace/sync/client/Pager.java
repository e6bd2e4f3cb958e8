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
 * Walks back through all of a filter's matches with REQ. Each page starts at the second in which the last one ended,
 * since that second may have been cut. A second that fills a page by itself is asked for again in narrower filters,
 * and is reported if even those cannot show that it is whole. One thread or task owns a pager.
 */
public final class Pager {
    private static final int USUAL_PAGE = 500;
    private static final int LARGEST_PAGE = 5000;
    private static final int SMALLEST_PAGE = 10;

    /** Words of a relay that refuses a large {@code limit}, where most would lower it. */
    private static final Predicate<String> OF_THE_LIMIT = Pattern.compile(
                    "(?i)(?<!rate.|subscription |daily )\\blimit\\b|too many (events|results)")
            .asPredicate();

    public interface Reader {
        /** Each well-formed match, once for each signature that it comes with. Nothing is verified. */
        void event(Event event) throws IOException;

        /** Something that is malformed or outside the filter. */
        default void stray() {}

        /** Whether a NOTICE that comes with an empty page says that the page was refused. */
        @Internal
        default boolean isRefusal(Reason notice) {
            return notice.is("rate-limited");
        }

        /** All that will come from this second on has come. Returning false ends the walk. */
        boolean reached(long second) throws IOException;

        /** The relay may hold more events in this second than it would give. */
        void crowded(long second);
    }

    private record Page(int length, long oldest, boolean finished, boolean more, int asked) {}

    private final RelayConnection connection;
    private final Reader reader;

    /** Events passed on that the next page may bring again, by id and signature. */
    private final Map<String, Event> passed = new HashMap<>();

    private int longestPage;

    /** What the relay states, or what its refusals have shown. */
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

    /** Each poll passes one page on at most, and wakes the task for the next. */
    @Internal
    public final class Walk implements Task.Poll, AutoCloseable {
        private final Filter filter;
        private long until;
        private @Nullable PageRequest request;
        private @Nullable CrowdedSecond crowded;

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
                int size = Math.min(knownLimit.orElse(crowded == null ? USUAL_PAGE : LARGEST_PAGE), LARGEST_PAGE);
                request = new PageRequest(
                        connection,
                        crowded == null ? filter.withUntil(until) : crowded.next(),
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
                if (crowded == null
                        && request.size > SMALLEST_PAGE
                        && OF_THE_LIMIT.test(e.reason().text())) {
                    knownLimit = OptionalInt.of(Math.max(SMALLEST_PAGE, request.size / 5));
                    close();
                    return poll();
                } else if (crowded == null) {
                    throw e;
                }
                page = Optional.empty();
            }
            close();
            connection.task().wake();
            return crowded == null ? afterPage(page.orElseThrow()) : afterNarrowerPage(crowded, page);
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
            if (page.oldest() == until && mayBeCut(page)) {
                crowded = new CrowdedSecond(filter.withSince(until).withUntil(until));
                return false;
            }
            return goOnFrom(page.oldest() == until ? until - 1 : page.oldest());
        }

        /** {@code page} is empty if it was refused. */
        private boolean afterNarrowerPage(CrowdedSecond second, Optional<Page> page) throws IOException {
            if (page.isEmpty()) {
                second.refused();
            } else if (mayBeCut(page.get())) {
                second.cut();
            }
            if (second.hasNext(passed.values())) {
                return false;
            }
            if (!second.isWhole()) {
                reader.crowded(until);
            }
            crowded = null;
            return goOnFrom(until - 1);
        }

        private boolean goOnFrom(long next) throws IOException {
            passed.values().removeIf(event -> event.createdAt() > next);
            until = next;
            return !reader.reached(next + 1);
        }
    }

    /**
     * A relay need not say where it cuts. It did not if it has given a longer page; otherwise a page is suspect if it is
     * as long as was asked, or has a round length.
     */
    private boolean mayBeCut(Page page) {
        int length = page.length();
        boolean suspect = length >= page.asked() || length % 10 == 0 || (Integer.bitCount(length) == 1 && length >= 16);
        return page.more() || (!page.finished() && length > 0 && length >= longestPage && suspect);
    }

    /** Passes the page's events on, once it has come. */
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
            Event outline = new Event(event.id(), event.pubkey(), event.createdAt(), event.kind(), List.of(), "", "");
            if (passed.put(event.id() + event.sig(), outline) == null) {
                reader.event(event);
            }
        }
        if (length == 0 && !answer.get().events().isEmpty() && !answer.get().finished()) {
            throw new IOException("the relay answered a page with nothing that matches it");
        }
        longestPage = Math.max(longestPage, length);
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
