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
 * A request's filters with the limits applied, and what is withheld until its client authenticates.
 *
 * @param publicQueries the queries that can match anything before an AUTH; never empty
 * @param withholds whether the filters ask for anything that needs an AUTH
 * @param refusal what to send the client so that it does not mistake the public part for the full result
 */
@Internal
public record ReadPlan(
        List<Snapshot.Query> queries,
        List<Snapshot.Query> publicQueries,
        boolean withholds,
        Optional<Verdict> refusal) {
    /** Shared among a request's filters. It bounds the memory that a stalled reader can pin. */
    private static final int MAX_RESULTS = 100_000;

    /** Throws {@link Refused} if all that the filters ask for is withheld. */
    static ReadPlan of(List<Filter> filters, Limits limits, Function<Filter, AuthRequirement> authRequirementOf) {
        int maxResults = Math.min(limits.maxLimit(), MAX_RESULTS / filters.size());
        List<Snapshot.Query> queries = new ArrayList<>();
        List<Snapshot.Query> publicQueries = new ArrayList<>();
        boolean withholds = false;
        Optional<Verdict> refusal = Optional.empty();
        for (Filter filter : filters) {
            Snapshot.Query query = applyLimits(filter, limits.defaultLimit(), maxResults);
            AuthRequirement requirement = authRequirementOf.apply(filter);
            queries.add(query);
            if (requirement.extent() != AuthRequirement.Extent.ALL) {
                publicQueries.add(query);
            }
            withholds |= requirement.extent() != AuthRequirement.Extent.NOTHING;
            refusal = refusal.or(requirement::refusal);
        }
        ReadPlan plan = new ReadPlan(queries, publicQueries, withholds, refusal);
        return publicQueries.isEmpty() ? plan.requireComplete() : plan;
    }

    public List<Filter> filters() {
        return queries.stream().map(Snapshot.Query::filter).toList();
    }

    /** For a response that cannot be partial. Throws the refusal, if there is one. */
    public ReadPlan requireComplete() {
        if (refusal.isPresent()) {
            throw new Refused(refusal.get().outcome(), refusal.get().reason());
        }
        return this;
    }

    /**
     * Applies the limits. With no limit of its own, a filter by ids gets all its matches, and any other may exceed the
     * default to finish a second, since a client that pages by time cannot resume within one.
     */
    private static Snapshot.Query applyLimits(Filter filter, int filterDefaultLimit, int maxResults) {
        KeySet ids = filter.ids();
        if (filter.limit().isPresent()) {
            return Snapshot.Query.of(filter.withLimit(Math.min(filter.limit().getAsInt(), maxResults)));
        } else if (ids != null) {
            return Snapshot.Query.of(
                    filter.withLimit(ids.prefixes().isEmpty() ? Math.min(ids.size(), maxResults) : maxResults));
        }
        return new Snapshot.Query(filter.withLimit(Math.min(filterDefaultLimit, maxResults)), maxResults);
    }
}
