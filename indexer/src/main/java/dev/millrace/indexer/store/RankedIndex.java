package dev.millrace.indexer.store;

import dev.millrace.indexer.text.EventMatcher;
import dev.millrace.indexer.text.NameResolver;
import dev.millrace.indexer.text.ParsedSearch;
import dev.millrace.indexer.text.PersonReference;
import dev.millrace.indexer.trust.KeyHashes;
import dev.millrace.indexer.trust.TrustReport;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.schemas.filter.SearchParts;
import dev.millrace.schemas.node.Rules;
import dev.millrace.schemas.node.Scorer;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.stream.Collectors;

/**
 * Queries that need the serving index and the current ranking, outside a snapshot. An instance serves one request,
 * whose name look-ups all share one query timeout. Safe on any thread.
 */
@Internal
public final class RankedIndex implements NameResolver {
    private interface IndexQuery<T> {
        T run(IndexView view, Ranking ranking) throws IOException;
    }

    private static final Duration FIRST_RANKING_TIMEOUT = Duration.ofMinutes(10);

    private final long startNanos = System.nanoTime();
    private final Supplier<Index> servingIndex;
    private final Ranker ranker;
    private final Index.Options options;

    public RankedIndex(Supplier<Index> servingIndex, Ranker ranker, Index.Options options) {
        this.servingIndex = servingIndex;
        this.ranker = ranker;
        this.options = options;
    }

    @Override
    public Set<String> keys(PersonReference person) {
        return person.type() == PersonReference.Type.KEY
                ? Set.of(person.text())
                : run(ranker.retain(), (view, ranking) -> {
                    try (QueryDeadline deadline = new QueryDeadline(options.queryTime(), startNanos)) {
                        return profiles(view, ranking, deadline).keys(person);
                    }
                });
    }

    @Override
    public boolean claims(String pubkey, PersonReference person) {
        return run(ranker.retainWithin(Duration.ZERO), (view, ranking) -> {
            try (QueryDeadline deadline = new QueryDeadline(Duration.ofMillis(100))) { // This blocks the live feed.
                return profiles(view, ranking, deadline).claims(pubkey, person);
            }
        });
    }

    @Override
    public boolean isTrustedEnough(String pubkey) {
        int minTrust = ranker.control().rules().search().minTrust();
        return minTrust == 0
                || run(
                        ranker.retainWithin(Duration.ZERO),
                        (view, ranking) -> ranking.trust.hasRankAtLeast(KeyHashes.of(pubkey), minTrust));
    }

    /** See {@link Ranker#seededRank}. */
    public OptionalInt seededRank(String pubkey) {
        return ranker.seededRank(pubkey);
    }

    /** Waits for the first ranking: a node that runs only for this command would otherwise never have one. */
    public TrustReport explain(String pubkey) {
        return run(
                ranker.retainWithin(FIRST_RANKING_TIMEOUT),
                (view, ranking) -> new TrustExplainer(
                                view, ranker.control(), ranking.orRefuse().trust, nowSeconds(), pubkey)
                        .explain());
    }

    /**
     * Replaces the names in a search with keys, for another relay, which may resolve the names differently. Returns the
     * search unchanged if the result would be too long.
     */
    public String withKeys(String search) {
        String portable = SearchParts.of(search).replaceAll(part -> Matcher.quoteReplacement(withKeysIn(part.group())));
        return portable.length() <= FilterJson.MAX_SEARCH_LENGTH ? portable : search;
    }

    /** Scores events that are not in the index, as the index would. */
    public Scorer scorer(String text) {
        Rules rules = ranker.control().rules();
        ParsedSearch search = ParsedSearch.of(text, rules);
        return new EventScorer(
                search,
                new EventMatcher(search, this),
                rules.searchTags(),
                candidate -> run(
                        ranker.retainWithin(Duration.ZERO),
                        (view, ranking) -> RankedQuery.score(
                                search.order(),
                                search.text(),
                                () -> candidate,
                                candidate.event(),
                                ranking,
                                nowSeconds())));
    }

    private String withKeysIn(String part) {
        List<ParsedSearch.People> people = ParsedSearch.of(part, Rules.DEFAULTS).people();
        if (people.isEmpty() || people.get(0).anyOf().get(0).type() == PersonReference.Type.DOMAIN) {
            return part;
        }
        String extension = part.substring(0, part.indexOf(':') + 1);
        Set<String> keys = keys(people.get(0).anyOf().get(0));
        return keys.isEmpty()
                ? part
                : keys.stream()
                        .map(key -> extension + key)
                        .collect(Collectors.joining(people.get(0).negated() ? " " : " OR "));
    }

    private ProfileLookup profiles(IndexView view, Ranking ranking, QueryDeadline deadline) {
        return new ProfileLookup(view, ranker.control(), ranking.trust, nowSeconds(), deadline);
    }

    /** Runs a query on the serving index, and then releases the ranking. */
    private <T> T run(Ranking ranking, IndexQuery<T> query) {
        try {
            // An index that has just been replaced may be closed. Its successor is in place by then.
            IndexView view = servingIndex
                    .get()
                    .acquire()
                    .or(() -> servingIndex.get().acquire())
                    .orElseThrow(() -> new Refused(Outcome.ERROR, "the relay is stopping"));
            try {
                return UncheckedIo.get(() -> query.run(view, ranking));
            } finally {
                UncheckedIo.release(view);
            }
        } finally {
            ranking.release();
        }
    }

    private long nowSeconds() {
        return options.clock().millis() / 1000;
    }
}
