package dev.millrace.gateway;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.KeySet;
import dev.millrace.schemas.node.Snapshot;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/**
 * A request's filters as they are to be run, and what its client misses by not having authenticated.
 *
 * @param publicQueries those that can match anything before an AUTH; never empty
 * @param withholds whether the filters name anything that only an AUTH can open
 * @param refusal what a client must hear if it is not to take the public part for the whole
 */
@Internal
public record ReadPlan(
        List<Snapshot.Query> queries,
        List<Snapshot.Query> publicQueries,
        boolean withholds,
        Optional<Verdict> refusal) {
    /** Shared among a request's filters. It bounds the memory that a reader can hold by not reading. */
    private static final int MAX_RESULTS = 100_000;

    /** Throws {@link Refused} if all that the filters ask for is withheld. */
    static ReadPlan of(List<Filter> filters, Limits limits, Function<Filter, Withheld> rule) {
        int most = Math.min(limits.maxLimit(), MAX_RESULTS / filters.size());
        List<Snapshot.Query> queries = new ArrayList<>();
        List<Snapshot.Query> publicQueries = new ArrayList<>();
        boolean withholds = false;
        Optional<Verdict> refusal = Optional.empty();
        for (Filter filter : filters) {
            Snapshot.Query query = limited(filter, limits.defaultLimit(), most);
            Withheld withheld = rule.apply(filter);
            queries.add(query);
            if (withheld.extent() != Withheld.Extent.ALL) {
                publicQueries.add(query);
            }
            withholds |= withheld.extent() != Withheld.Extent.NOTHING;
            refusal = refusal.or(withheld::refusal);
        }
        ReadPlan plan = new ReadPlan(queries, publicQueries, withholds, refusal);
        return publicQueries.isEmpty() ? plan.requireWhole() : plan;
    }

    public List<Filter> filters() {
        return queries.stream().map(Snapshot.Query::filter).toList();
    }

    /** For an answer that cannot come in two parts. Throws the refusal, if there is one. */
    public ReadPlan requireWhole() {
        if (refusal.isPresent()) {
            throw new Refused(refusal.get().outcome(), refusal.get().reason());
        }
        return this;
    }

    /** A client that names ids and no limit wants them all, and one that pages by time cannot ask for half a second. */
    private static Snapshot.Query limited(Filter filter, int usual, int most) {
        KeySet ids = filter.ids();
        if (filter.limit().isPresent()) {
            return Snapshot.Query.of(filter.withLimit(Math.min(filter.limit().getAsInt(), most)));
        } else if (ids != null) {
            return Snapshot.Query.of(filter.withLimit(ids.prefixes().isEmpty() ? Math.min(ids.size(), most) : most));
        }
        return new Snapshot.Query(filter.withLimit(Math.min(usual, most)), most);
    }
}
