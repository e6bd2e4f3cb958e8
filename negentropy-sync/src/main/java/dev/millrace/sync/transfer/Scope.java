package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Turns a peer's filter into the filters that are synced. */
final class Scope {
    /** Keeps a filter well inside the 128 KiB message that many relays allow. */
    private static final int MAX_AUTHORS = 500;

    private Scope() {}

    /**
     * A request to delete need not name its target's kind or tags, and is dated after it. So all requests by the
     * filter's authors are synced, and first, so that what they delete need not travel.
     */
    static List<Filter> of(Filter given) {
        Filter wanted = new Filter(
                given.ids(),
                given.authors(),
                given.kinds(),
                given.tags(),
                given.since(),
                given.until(),
                OptionalInt.empty(),
                given.search());
        Filter broad = new Filter(
                null, given.authors(), given.kinds(), Map.of(), given.since(), Long.MAX_VALUE, OptionalInt.empty(), "");
        List<Integer> uncovered = Stream.of(Kinds.DELETION, Kinds.VANISH)
                .filter(kind -> !wanted.equals(broad)
                        || (given.kinds() != null && !given.kinds().contains(kind)))
                .toList();
        return (uncovered.isEmpty() ? Stream.of(wanted) : Stream.of(broad.withKinds(uncovered), wanted))
                .flatMap(Scope::inParts)
                .toList();
    }

    private static Stream<Filter> inParts(Filter filter) {
        if (filter.authors() == null || filter.authors().size() <= MAX_AUTHORS) {
            return Stream.of(filter);
        }
        List<String> authors = filter.authors().values().sorted().toList();
        return IntStream.iterate(0, from -> from < authors.size(), from -> from + MAX_AUTHORS)
                .mapToObj(from ->
                        filter.withAuthors(authors.subList(from, Math.min(authors.size(), from + MAX_AUTHORS))));
    }
}
