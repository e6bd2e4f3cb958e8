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
final class Scope {
    /** Keeps a filter well inside the 128 KiB message that many relays allow. */
    private static final int MAX_AUTHORS = 500;

    private Scope() {}

    /**
     * A request to delete need not name its target's kind or tags, and is dated after it. So all requests by the
     * filter's authors are synced, and first, so that what they delete need not travel.
     */
    static List<Filter> of(List<Filter> given) {
        return Stream.concat(
                        given.stream().flatMap(filter -> deletions(filter).stream()),
                        given.stream().map(Scope::unlimited))
                .distinct()
                .flatMap(Scope::inParts)
                .toList();
    }

    static Filter unlimited(Filter given) {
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

    /** All requests that could delete a match of the filter. */
    static Filter allDeletions(Filter given) {
        return broad(given).withKinds(List.of(Kinds.DELETION, Kinds.VANISH));
    }

    private static Filter broad(Filter given) {
        return new Filter(
                null, given.authors(), given.kinds(), Map.of(), given.since(), Long.MAX_VALUE, OptionalInt.empty(), "");
    }

    /** Those that do not match it themselves. */
    private static Optional<Filter> deletions(Filter given) {
        Filter broad = broad(given);
        List<Integer> uncovered = Stream.of(Kinds.DELETION, Kinds.VANISH)
                .filter(kind -> !unlimited(given).equals(broad)
                        || (given.kinds() != null && !given.kinds().contains(kind)))
                .toList();
        return uncovered.isEmpty() ? Optional.empty() : Optional.of(broad.withKinds(uncovered));
    }

    static Stream<Filter> inParts(Filter filter) {
        if (filter.authors() == null || filter.authors().size() <= MAX_AUTHORS) {
            return Stream.of(filter);
        }
        List<String> authors = filter.authors().values().sorted().toList();
        return IntStream.iterate(0, from -> from < authors.size(), from -> from + MAX_AUTHORS)
                .mapToObj(from ->
                        filter.withAuthors(authors.subList(from, Math.min(authors.size(), from + MAX_AUTHORS))));
    }
}
