package dev.millrace.indexer.store;

import dev.millrace.indexer.text.Order;
import dev.millrace.indexer.text.ParsedSearch;
import dev.millrace.indexer.text.TextQuery;
import dev.millrace.indexer.trust.Hashes;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.Rules;
import dev.millrace.schemas.node.Snapshot;
import java.util.List;
import java.util.Optional;
import java.util.function.LongPredicate;

/**
 * A search whose people have been looked up.
 *
 * @param required an event must match each
 * @param excluded an event must match none
 * @param authors tests, by its hash, what no short list of keys could say of an author
 */
record ResolvedSearch(
        TextQuery text,
        List<Filter> required,
        List<Filter> excluded,
        Optional<LongPredicate> authors,
        Order order,
        boolean distinct,
        Snapshot.Remarks remarks) {

    static final ResolvedSearch NONE = of(ParsedSearch.of("", Rules.DEFAULTS).text());

    static ResolvedSearch of(TextQuery text) {
        return new ResolvedSearch(
                text, List.of(), List.of(), Optional.empty(), Order.NEW, false, Snapshot.Remarks.NONE);
    }

    /** Whether it is enough to take the newest matches. */
    boolean isChronological() {
        return order == Order.NEW && !distinct;
    }

    boolean matches(Change.Add add) {
        Event event = add.event();
        return required.stream().allMatch(filter -> filter.matches(event))
                && excluded.stream().noneMatch(filter -> filter.matches(event))
                && authors.map(test -> test.test(Hashes.of(event.pubkey()))).orElse(true)
                && (text.isEmpty() || text.matches(add.text().get()));
    }
}
