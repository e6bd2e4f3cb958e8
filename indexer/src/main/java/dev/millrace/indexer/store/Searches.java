package dev.millrace.indexer.store;

import dev.millrace.indexer.text.Order;
import dev.millrace.indexer.text.ParsedSearch;
import dev.millrace.indexer.trust.Trust;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.ControlState;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Makes one snapshot's filters into selections. From the first search on, it holds the ranking of that moment until it is
 * closed. One thread owns it.
 */
final class Searches implements AutoCloseable {
    private final Optional<Ranker> ranker;
    private final QueryMemory memory;
    private final long nowSeconds;
    private @Nullable Ranking ranking;

    /** Without a ranker, there is no trust, and every setting for search has its default. */
    Searches(Optional<Ranker> ranker, QueryMemory memory, long nowSeconds) {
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
    Selection select(View view, Filter filter, Visibility visibility, Budget budget) {
        return select(view, filter, visibility, budget, true);
    }

    /** For an export, an erasure or a reconciliation, which must not miss an event for its author's rank. */
    Selection selectAll(View view, Filter filter, Visibility visibility, Budget budget) {
        return select(view, filter, visibility, budget, false);
    }

    @Override
    public void close() {
        if (ranking != null && ranker.isPresent()) {
            ranking.release();
        }
        ranking = null;
    }

    private Selection select(View view, Filter filter, Visibility visibility, Budget budget, boolean forReader) {
        if (filter.search().isEmpty()) {
            return new Selection(view, filter, visibility, nowSeconds, budget);
        }
        ControlState control = control();
        ParsedSearch parsed = ParsedSearch.of(filter.search(), control.rules());
        int minTrust =
                forReader && !parsed.includesSpam() ? control.rules().search().minTrust() : 0;
        boolean needsRanking =
                minTrust > 0 || (forReader && parsed.order() != Order.BEST && parsed.order() != Order.NEW);
        if (needsRanking && ranker.isPresent()) {
            ranking().orRefuse();
        }
        Trust trust = (minTrust > 0 || !parsed.people().isEmpty() ? ranking() : Ranking.NONE).trust;
        Profiles profiles = new Profiles(view, control, trust, nowSeconds, budget);
        ResolvedSearch search = Io.get(() -> new SearchResolver(parsed, profiles, memory).resolve(trust, minTrust));
        Filter inTime = filter;
        for (Filter required : search.required()) {
            inTime = inTime.withSince(Math.max(inTime.since(), required.since()))
                    .withUntil(Math.min(inTime.until(), required.until()));
        }
        return new Selection(view, inTime, visibility, nowSeconds, budget).searching(search);
    }
}
