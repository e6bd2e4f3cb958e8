package dev.millrace.indexer.store;

import dev.millrace.indexer.text.Directory;
import dev.millrace.indexer.text.EventMatcher;
import dev.millrace.indexer.text.ParsedSearch;
import dev.millrace.indexer.text.Who;
import dev.millrace.indexer.trust.Hashes;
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

/** What can be asked of the serving index and the current ranking together, outside a snapshot. It is for one request, whose names all share the time of one query. Safe on any thread. */
@Internal
public final class RankedIndex implements Directory {
    private interface Question<T> {
        T ask(View view, Ranking ranking) throws IOException;
    }

    private static final Duration LONGEST_FIRST_RANKING = Duration.ofMinutes(10);

    private final long startNanos = System.nanoTime();
    private final Supplier<Index> serving;
    private final Ranker ranker;
    private final Index.Options options;

    public RankedIndex(Supplier<Index> serving, Ranker ranker, Index.Options options) {
        this.serving = serving;
        this.ranker = ranker;
        this.options = options;
    }

    @Override
    public Set<String> keys(Who who) {
        return who.type() == Who.Type.KEY
                ? Set.of(who.text())
                : ask(ranker.retain(), (view, ranking) -> {
                    try (Budget budget = new Budget(options.queryTime(), startNanos)) {
                        return profiles(view, ranking, budget).keys(who);
                    }
                });
    }

    @Override
    public boolean claims(String pubkey, Who who) {
        return ask(ranker.retainWithin(Duration.ZERO), (view, ranking) -> {
            try (Budget budget = new Budget(Duration.ofMillis(100))) { // The live feed waits.
                return profiles(view, ranking, budget).claims(pubkey, who);
            }
        });
    }

    @Override
    public boolean isTrustedEnough(String pubkey) {
        int minTrust = ranker.control().rules().search().minTrust();
        return minTrust == 0
                || ask(
                        ranker.retainWithin(Duration.ZERO),
                        (view, ranking) -> ranking.trust.reaches(Hashes.of(pubkey), minTrust));
    }

    /** See {@link Ranker#seededRank}. */
    public OptionalInt seededRank(String pubkey) {
        return ranker.seededRank(pubkey);
    }

    /** It waits for the first ranking: a node that runs only for this command would otherwise never have one. */
    public TrustReport explain(String pubkey) {
        return ask(
                ranker.retainWithin(LONGEST_FIRST_RANKING),
                (view, ranking) -> new TrustExplainer(
                                view, ranker.control(), ranking.orRefuse().trust, nowSeconds(), pubkey)
                        .explain());
    }

    /** The same search for another relay, which may know other people by its names: they become keys, as far as that fits. */
    public String withKeys(String search) {
        String portable = SearchParts.of(search).replaceAll(part -> Matcher.quoteReplacement(withKeysIn(part.group())));
        return portable.length() <= FilterJson.MAX_SEARCH_LENGTH ? portable : search;
    }

    /** Scores events that the index does not hold, as it would. */
    public Scorer scorer(String text) {
        Rules rules = ranker.control().rules();
        ParsedSearch search = ParsedSearch.of(text, rules);
        return new EventScorer(
                search,
                new EventMatcher(search, this),
                rules.searchTags(),
                candidate -> ask(
                        ranker.retainWithin(Duration.ZERO),
                        (view, ranking) -> Ranked.score(
                                search.order(),
                                search.text(),
                                () -> candidate,
                                candidate.event(),
                                ranking,
                                nowSeconds())));
    }

    private String withKeysIn(String part) {
        List<ParsedSearch.People> people = ParsedSearch.of(part, Rules.DEFAULTS).people();
        if (people.isEmpty() || people.get(0).anyOf().get(0).type() == Who.Type.DOMAIN) {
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

    private Profiles profiles(View view, Ranking ranking, Budget budget) {
        return new Profiles(view, ranker.control(), ranking.trust, nowSeconds(), budget);
    }

    /** Releases the ranking. */
    private <T> T ask(Ranking ranking, Question<T> question) {
        try {
            // An index that has just been replaced may be closed. Its successor is in place by then.
            View view = serving.get()
                    .acquire()
                    .or(() -> serving.get().acquire())
                    .orElseThrow(() -> new Refused(Outcome.ERROR, "the relay is stopping"));
            try {
                return Io.get(() -> question.ask(view, ranking));
            } finally {
                Io.release(view);
            }
        } finally {
            ranking.release();
        }
    }

    private long nowSeconds() {
        return options.clock().millis() / 1000;
    }
}
