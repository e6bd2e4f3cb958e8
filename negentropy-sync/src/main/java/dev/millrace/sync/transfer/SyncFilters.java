package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Turns a peer's filters into the filters that are synced. */
final class SyncFilters {
    /** Keeps a filter well inside the 128 KiB message that many relays allow. */
    private static final int MAX_AUTHORS = 500;

    private SyncFilters() {}

    /**
     * A deletion request need not name its target's kind or tags, and is dated after it. So all deletion requests by
     * the filter's authors are synced too. They come first, so that their targets need not be transferred.
     */
    static List<Filter> of(List<Filter> given) {
        return Stream.concat(
                        given.stream().flatMap(filter -> deletions(filter).stream()),
                        given.stream().map(SyncFilters::withoutLimit))
                .distinct()
                .flatMap(SyncFilters::splitByAuthors)
                .toList();
    }

    static Filter withoutLimit(Filter given) {
        return new Filter(
                given.ids(),
                given.authors(),
                given.kinds(),
                given.tags(),
                given.since(),
                given.until(),
                OptionalInt.empty(),
                given.search());
    }

    /** A filter for all requests that could delete a match of the given filter. */
    static Filter allDeletions(Filter given) {
        return broaden(given).withKinds(List.of(Kinds.DELETION, Kinds.VANISH));
    }

    private static Filter broaden(Filter given) {
        return new Filter(
                null, given.authors(), given.kinds(), Map.of(), given.since(), Long.MAX_VALUE, OptionalInt.empty(), "");
    }

    /** A filter for the kinds of deletion request that the given filter does not already cover. */
    private static Optional<Filter> deletions(Filter given) {
        Filter broad = broaden(given);
        List<Integer> uncovered = Stream.of(Kinds.DELETION, Kinds.VANISH)
                .filter(kind -> !withoutLimit(given).equals(broad)
                        || (given.kinds() != null && !given.kinds().contains(kind)))
                .toList();
        return uncovered.isEmpty() ? Optional.empty() : Optional.of(broad.withKinds(uncovered));
    }

    static Stream<Filter> splitByAuthors(Filter filter) {
        if (filter.authors() == null || filter.authors().size() <= MAX_AUTHORS) {
            return Stream.of(filter);
        }
        List<String> authors = filter.authors().values().sorted().toList();
        return IntStream.iterate(0, from -> from < authors.size(), from -> from + MAX_AUTHORS)
                .mapToObj(from ->
                        filter.withAuthors(authors.subList(from, Math.min(authors.size(), from + MAX_AUTHORS))));
    }
}
