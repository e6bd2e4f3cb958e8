package dev.millrace.sync.client;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.sync.client.RelayMessage.EndOfStored;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;

/**
 * Walks back through all of a filter's matches with REQ. Each page starts at the second in which the last one ended,
 * since that second may have been cut. A second that fills a page by itself is asked for again in narrower filters,
 * and is reported if even those cannot show that it is whole. One thread owns a pager.
 */
public final class Pager {
    private static final int USUAL_PAGE = 500;
    private static final int LARGEST_PAGE = 5000;
    private static final int MAX_PAGE_BYTES = 64 << 20;
    /** What an event takes beside its JSON: its id and author, as it arrives and in its outline. */
    private static final int EVENT_BYTES = 640;

    private static final int MAX_QUERIES_FOR_A_SECOND = 200;
    private static final int MAX_RATE_LIMITED = 8;

    public interface Reader {
        /** Each well-formed match, once for each signature that it comes with. Nothing is verified. */
        void event(Event event) throws IOException;

        /** Something that is malformed or outside the filter. */
        default void stray() {}

        /** All that will come from this second on has come. Returning false ends the walk. */
        boolean reached(long second) throws IOException;

        /** The relay may hold more events in this second than it would give. */
        void crowded(long second);
    }

    private record Page(List<Event> events, boolean finished, boolean more, int asked) {
        long oldest() {
            return events.stream().mapToLong(Event::createdAt).min().orElseThrow();
        }
    }

    private final RelayConnection connection;
    private final OptionalInt statedLimit;
    private final Reader reader;

    /** Events passed on that the next page may bring again, by id and signature. */
    private final Map<String, Event> passed = new HashMap<>();

    private int longestPage;
    private int queriesLeft;

    public Pager(RelayConnection connection, RelayInformation information, Reader reader) {
        this.connection = connection;
        this.statedLimit = information.limit("max_limit");
        this.reader = reader;
    }

    /** The filter's limit is ignored. */
    public void walk(Filter filter) throws IOException {
        int size = Math.min(statedLimit.orElse(USUAL_PAGE), LARGEST_PAGE);
        long until = filter.until();
        while (until >= filter.since()) {
            Page page = fetch(filter.withUntil(until), size);
            if (page.finished() || page.events().isEmpty()) {
                break;
            }
            long oldest = page.oldest();
            if (oldest == until
                    && mayBeCut(page)
                    && !exhaust(filter.withSince(oldest).withUntil(oldest))) {
                reader.crowded(oldest);
            }
            long next = oldest == until ? oldest - 1 : oldest;
            passed.values().removeIf(event -> event.createdAt() > next);
            if (!reader.reached(next + 1)) {
                return;
            }
            until = next;
        }
        reader.reached(filter.since());
    }

    /**
     * A relay need not say where it cuts. It did not if it has given a longer page; otherwise a page is suspect if it is
     * as long as was asked, or has a round length.
     */
    private boolean mayBeCut(Page page) {
        int length = page.events().size();
        boolean suspect = length >= page.asked() || length % 10 == 0 || (Integer.bitCount(length) == 1 && length >= 16);
        return page.more() || (!page.finished() && length > 0 && length >= longestPage && suspect);
    }

    /** Fetches what it can of one second, and says whether that is all. */
    private boolean exhaust(Filter second) throws IOException {
        queriesLeft = MAX_QUERIES_FOR_A_SECOND;
        if (narrow(second)) {
            return true;
        }
        // No list is left to halve. Other events of the kinds and authors seen so far are still within reach.
        List<Event> seen = List.copyOf(passed.values());
        if (second.kinds() == null) {
            narrow(second.withKinds(seen.stream().map(Event::kind).toList()));
        }
        if (second.authors() == null) {
            narrow(second.withAuthors(seen.stream()
                    .map(Event::pubkey)
                    .distinct()
                    .limit(USUAL_PAGE)
                    .toList()));
        }
        return false;
    }

    private boolean narrow(Filter filter) throws IOException {
        if (queriesLeft-- <= 0) {
            return false;
        }
        try {
            if (!mayBeCut(fetch(filter, Math.min(statedLimit.orElse(LARGEST_PAGE), LARGEST_PAGE)))) {
                return true;
            }
        } catch (RelayRefusal e) {
            return false;
        }
        List<Filter> halves = halves(filter);
        boolean whole = !halves.isEmpty();
        for (Filter half : halves) {
            whole &= narrow(half);
        }
        return whole;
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

    private Page fetch(Filter filter, int size) throws IOException {
        Backoff backoff = new Backoff(Duration.ofMillis(500), Duration.ofSeconds(30));
        for (int attempt = 1; ; attempt++) {
            try {
                return fetchOnce(filter, size, true);
            } catch (RelayRefusal e) {
                if (!e.reason().is("rate-limited") || attempt == MAX_RATE_LIMITED) {
                    throw e;
                }
                connection.pause(backoff.next());
            }
        }
    }

    /** A page that outgrows its bound, or the memory that there is, is taken as cut there. */
    private Page fetchOnce(Filter filter, int size, boolean mayAskAgain) throws IOException {
        try (MemoryBudget.Reservation memory =
                        MemoryBudget.ofProcess().openForPeer().reserve(0);
                MessageMemory first = new MessageMemory(MessageMemory.Stage.KEPT)) {
            Optional<Page> page = fetchOnce(filter, size, mayAskAgain, memory, first);
            if (page.isPresent()) {
                return page.get();
            }
        }
        return fetchOnce(filter, size, false);
    }

    /**
     * Empty if the relay answered twice, before and after authentication. The first answer may reach further back than the
     * second, so together they could hide a gap.
     *
     * @param first for a first event that does not fit, without which the page would say nothing
     */
    private Optional<Page> fetchOnce(
            Filter filter, int size, boolean mayAskAgain, MemoryBudget.Reservation memory, MessageMemory first)
            throws IOException {
        AtomicBoolean cut = new AtomicBoolean();
        Queue<Unverified> arrived = new ConcurrentLinkedQueue<>();
        AtomicLong count = new AtomicLong();
        AtomicLong bytes = new AtomicLong();
        Pending<EndOfStored> request = connection.subscribe(List.of(filter.withLimit(size)), event -> {
            if (count.incrementAndGet() > 20 * LARGEST_PAGE) {
                connection.abort(new IOException("the relay sends far more events than were asked for"));
            } else if (!cut.get()
                    && bytes.getAndAdd(event.json().length) < MAX_PAGE_BYTES
                    && (memory.tryGrow(EVENT_BYTES + event.json().length)
                            || (arrived.isEmpty() && first.tryTake(event.json().length)))) {
                arrived.add(event);
            } else {
                cut.set(true);
            }
        });
        EndOfStored end;
        try (request) {
            end = request.await();
        }
        if (request.repeated && mayAskAgain) {
            return Optional.empty();
        }
        if (arrived.isEmpty() && cut.get()) {
            throw new IOException("there is no memory for the relay's long event just now");
        }
        List<Event> events = new ArrayList<>();
        for (Unverified unverified : List.copyOf(arrived)) {
            Optional<Event> match = parse(unverified).filter(filter::matches);
            if (match.isEmpty()) {
                reader.stray();
                continue;
            }
            Event event = match.get();
            Event outline = new Event(event.id(), event.pubkey(), event.createdAt(), event.kind(), List.of(), "", "");
            events.add(outline);
            if (passed.put(event.id() + event.sig(), outline) == null) {
                reader.event(event);
            }
        }
        if (events.isEmpty() && !arrived.isEmpty() && !end.finished()) {
            throw new IOException("the relay answered a page with nothing that matches it");
        }
        boolean overflowed = cut.get();
        longestPage = Math.max(longestPage, events.size());
        return Optional.of(new Page(events, end.finished() && !overflowed, end.more() || overflowed, size));
    }

    private static Optional<Event> parse(Unverified event) {
        try {
            return Optional.of(EventJson.parse(event.json()));
        } catch (Refused e) {
            return Optional.empty();
        }
    }
}
