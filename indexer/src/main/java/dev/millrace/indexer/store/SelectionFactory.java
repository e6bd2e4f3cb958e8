package dev.millrace.indexer.store;

import dev.millrace.indexer.text.ParsedSearch;
import dev.millrace.indexer.text.SortOrder;
import dev.millrace.indexer.trust.TrustWeights;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.ControlState;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Turns one snapshot's filters into selections. It retains the ranking that is current when it first needs one, until
 * it is closed. One thread owns it.
 */
final class SelectionFactory implements AutoCloseable {
    private final Optional<Ranker> ranker;
    private final QueryMemory memory;
    private final long nowSeconds;
    private @Nullable Ranking ranking;

    /** Without a ranker, there is no trust, and every setting for search has its default. */
    SelectionFactory(Optional<Ranker> ranker, QueryMemory memory, long nowSeconds) {
        this.ranker = ranker;
        this.memory = memory;
        this.nowSeconds = nowSeconds;
    }

    ControlState control() {
        return ranker.map(Ranker::control).orElse(ControlState.EMPTY);
    }

    Ranking ranking() {
        ranking = ranking == null ? ranker.map(Ranker::retain).orElse(Ranking.NONE) : ranking;
        return ranking;
    }

    /** For a reader, to whom {@code search.min_trust} applies. */
    Selection select(IndexView view, Filter filter, Visibility visibility, QueryDeadline deadline) {
        return select(view, filter, visibility, deadline, true);
    }

    /** For an export, an erasure or a reconciliation, which must not miss an event because of its author's rank. */
    Selection selectAll(IndexView view, Filter filter, Visibility visibility, QueryDeadline deadline) {
        return select(view, filter, visibility, deadline, false);
    }

    @Override
    public void close() {
        if (ranking != null && ranker.isPresent()) {
            ranking.release();
        }
        ranking = null;
    }

    private Selection select(
            IndexView view, Filter filter, Visibility visibility, QueryDeadline deadline, boolean forReader) {
        if (filter.search().isEmpty()) {
            return new Selection(view, filter, visibility, nowSeconds, deadline);
        }
        ControlState control = control();
        ParsedSearch parsed = ParsedSearch.of(filter.search(), control.rules());
        int minTrust =
                forReader && !parsed.includesSpam() ? control.rules().search().minTrust() : 0;
        boolean needsRanking =
                minTrust > 0 || (forReader && parsed.order() != SortOrder.BEST && parsed.order() != SortOrder.NEW);
        if (needsRanking && ranker.isPresent()) {
            ranking().orRefuse();
        }
        TrustWeights trust = (minTrust > 0 || !parsed.people().isEmpty() ? ranking() : Ranking.NONE).trust;
        ProfileLookup profiles = new ProfileLookup(view, control, trust, nowSeconds, deadline);
        ResolvedSearch search =
                UncheckedIo.get(() -> new SearchResolver(parsed, profiles, memory).resolve(trust, minTrust));
        Filter inTime = filter;
        for (Filter required : search.required()) {
            inTime = inTime.withSince(Math.max(inTime.since(), required.since()))
                    .withUntil(Math.min(inTime.until(), required.until()));
        }
        return new Selection(view, inTime, visibility, nowSeconds, deadline).withSearch(search);
    }
}
