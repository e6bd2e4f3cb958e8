package dev.millrace.schemas.node;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Place;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;

/**
 * A point-in-time view of the store, for one thread at a time. Its methods may read the disk, and throw {@link Refused}
 * for a filter that it cannot answer. It keeps index files open until it is closed, and its hits are invalid after
 * that.
 */
public interface Snapshot extends AutoCloseable {

    /**
     * Answers a REQ. Each filter, which must have a limit, gives its newest matches or the best of its search. No event
     * comes twice. Without a search the whole is newest first, and lowest id first within a second.
     */
    Page query(List<Filter> filters, Visibility visibility);

    /** As {@link #query}, but a limit that falls within a second may be exceeded, to finish that second. */
    @Internal
    default Page page(List<Query> queries, Visibility visibility) {
        return query(queries.stream().map(Query::filter).toList(), visibility);
    }

    /** Every match, whatever the limit, newest first, in constant memory. A search narrows it but does not rank. */
    Iterator<Hit> scan(Filter filter, Visibility visibility);

    /** The ids of every match, whatever the limit, found without reading events. Valid until the snapshot is closed. */
    List<IdRun> ids(Filter filter, Visibility visibility);

    /** All the runs that {@link #ids} has given, even after {@link #keepOnly}. */
    @Internal
    default List<IdRun> returnedIdRuns() {
        throw new Refused(Outcome.UNSUPPORTED, "this store does not keep the ids that it has given");
    }

    /** For each partition, the sequence of the last entry that this snapshot includes. */
    List<Long> sequences();

    /** As {@link #query}, but unranked, and only among the events that came after an earlier {@link #sequences}. */
    Page arrivedAfter(List<Long> sequences, Filter filter, Visibility visibility);

    /** The exact number of events that match any of the filters, whatever their limits. */
    Count count(List<Filter> filters, Visibility visibility);

    /** How many events match a filter, or {@code max} if there are more. It stops there. */
    @Internal
    default long countUpTo(long max, Filter filter, Visibility visibility) {
        return Math.min(max, count(List.of(filter), visibility).count());
    }

    /**
     * One page of a search, with snippets. The filter must have a limit.
     *
     * @param cursor empty, or the {@code next} of the page before; pages neither repeat nor skip while events arrive
     */
    SearchPage search(Filter filter, Visibility visibility, String cursor);

    /** As {@link #search}, but no event is read until it is asked for. */
    @Internal
    default RankedPage rank(Filter filter, Visibility visibility, String cursor) {
        throw new Refused(Outcome.UNSUPPORTED, "this store gives a search's results only whole");
    }

    /** A spelling correction of a filter's search that has matches, if there is one. */
    @Internal
    default Optional<String> suggestSpelling(Filter filter, Visibility visibility) {
        return Optional.empty();
    }

    /** Empty until trust has been computed, which takes a while after a large relay starts. */
    @Internal
    default Optional<Reputation> reputation(Visibility visibility) {
        return Optional.empty();
    }

    /** From now on, a query that needs much memory takes it from this account, or throws {@link Refused}. */
    @Internal
    default void chargeTo(MemoryBudget.Account account) {}

    /**
     * For a snapshot that stays open while a client reads: releases everything but these hits and its runs of ids, and
     * charges the hits to its account until it is closed. It answers no more queries. Throws {@link Refused} if the
     * hits do not fit in the memory budget.
     */
    @Internal
    default void keepOnly(List<Hit> hits) {}

    /** Whether it hides events that are still in the log, because their authors or recipients have asked to vanish. */
    @Internal
    default boolean hidesUnerased() {
        return false;
    }

    /** For each of the keys that has asked to vanish, the time up to which its request applies. */
    @Internal
    default Map<String, Long> vanished(Set<String> keys) {
        return Map.of();
    }

    /** Parsed, for callers that look inside events. */
    default List<Event> events(Filter filter, Visibility visibility) {
        return query(List.of(filter), visibility).hits().stream()
                .map(Hit::event)
                .toList();
    }

    @Override
    void close();

    /** A match, whose bytes stay on disk until they are asked for. */
    interface Hit {
        long createdAt();

        String id();

        Place place();

        /** As it is served. Do not change it. */
        byte[] json();

        default Event event() {
            return EventJson.parse(json());
        }
    }

    /** A filter with a limit, and the most matches that it may give in order to finish a second. */
    @Internal
    record Query(Filter filter, int hardLimit) {
        /** A query that never exceeds its limit. */
        public static Query of(Filter filter) {
            return new Query(filter, filter.limit().orElseThrow());
        }
    }

    /** {@code more} says whether some filter has matches beyond its limit. */
    record Page(List<Hit> hits, boolean more) {}

    /** {@code hll} is NIP-45's sketch, where the filters have one. */
    record Count(long count, Optional<String> hll) {}

    record SearchPage(List<Found> results, Optional<String> next) {}

    @Internal
    record RankedPage(List<RankedHit> results, Optional<String> next, Remarks remarks) {}

    /**
     * Notes for the user on how their search was interpreted.
     *
     * @param ignored its parts that had no effect, as they were typed
     * @param notes whole sentences
     */
    @Internal
    record Remarks(List<String> ignored, List<String> notes) {
        public static final Remarks NONE = new Remarks(List.of(), List.of());
    }

    /** {@code snippet} is given the hit's event. */
    @Internal
    record RankedHit(Hit hit, float score, Function<Event, List<Fragment>> snippet) {
        public Found read() {
            Event event = hit.event();
            return new Found(event, score, snippet.apply(event));
        }
    }

    record Found(Event event, float score, List<Fragment> snippet) {}

    /** A run of a snippet: plain text, not markup. */
    record Fragment(String text, boolean matched) {}
}
