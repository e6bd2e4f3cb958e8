package dev.millrace.indexer.store;

import dev.millrace.indexer.text.ParsedSearch;
import dev.millrace.indexer.text.SortOrder;
import dev.millrace.indexer.text.TextQuery;
import dev.millrace.indexer.trust.KeyHashes;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.Rules;
import dev.millrace.schemas.node.Snapshot;
import java.util.List;
import java.util.Optional;
import java.util.function.LongPredicate;

/**
 * A search whose names have been resolved to keys.
 *
 * @param required an event must match each
 * @param excluded an event must match none
 * @param authors a predicate on the author's hash, for conditions that no short list of keys can express
 */
record ResolvedSearch(
        TextQuery text,
        List<Filter> required,
        List<Filter> excluded,
        Optional<LongPredicate> authors,
        SortOrder order,
        boolean distinct,
        Snapshot.Remarks remarks) {

    static final ResolvedSearch NONE = of(ParsedSearch.of("", Rules.DEFAULTS).text());

    static ResolvedSearch of(TextQuery text) {
        return new ResolvedSearch(
                text, List.of(), List.of(), Optional.empty(), SortOrder.NEW, false, Snapshot.Remarks.NONE);
    }

    /** Whether it is enough to take the newest matches. */
    boolean isChronological() {
        return order == SortOrder.NEW && !distinct;
    }

    boolean matches(Change.Add add) {
        Event event = add.event();
        return required.stream().allMatch(filter -> filter.matches(event))
                && excluded.stream().noneMatch(filter -> filter.matches(event))
                && authors.map(test -> test.test(KeyHashes.of(event.pubkey()))).orElse(true)
                && (text.isEmpty() || text.matches(add.text().get()));
    }
}
