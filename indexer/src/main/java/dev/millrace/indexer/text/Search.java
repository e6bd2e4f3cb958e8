package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import java.util.List;
import java.util.Map;
import org.apache.lucene.index.Term;
import org.apache.lucene.search.BooleanClause.Occur;
import org.apache.lucene.search.BooleanQuery;
import org.apache.lucene.search.BoostQuery;
import org.apache.lucene.search.ConstantScoreQuery;
import org.apache.lucene.search.MatchAllDocsQuery;
import org.apache.lucene.search.PhraseQuery;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.TermQuery;

/**
 * A literal search, as an erasure needs: no stemming and no typos. An ordinary search is a {@link ParsedSearch}.
 *
 * @param wanted all must be found
 * @param excluded phrases that rule an event out
 * @param bonuses optional phrases that raise an event's score
 * @param traits {@link EventTraits} that an event must have (true) or lack (false)
 * @param newestFirst whether to leave the matches unranked
 */
public record Search(
        List<Clause> wanted,
        List<List<String>> excluded,
        List<List<String>> bonuses,
        Map<String, Boolean> traits,
        boolean newestFirst) {

    private static final float TITLE_WEIGHT = 3;
    private static final float NAME_PREFIX_WEIGHT = 1;
    private static final float BONUS_WEIGHT = 2;
    private static final float WHOLE_NAME_WEIGHT = 20;

    /** A word or a phrase. {@code startsName} lets a single word also match the beginning of a name. */
    public record Clause(List<String> tokens, boolean startsName) {}

    /** Any text is a valid search, unless it has too many words: then it throws {@link Refused}. */
    public static Search parse(String text) {
        return LiteralSyntax.parse(text);
    }

    /**
     * Rewrites a search to match only its exact words, by any author. For uses where a false match does harm, such as
     * an erasure. Throws {@link Refused}, naming the part, if {@link #parse} would ignore any of it.
     */
    @Internal
    public static String exact(String text) {
        return LiteralSyntax.exact(text);
    }

    public boolean matches(SearchText text) {
        return wanted.stream().allMatch(clause -> contains(text, clause.tokens) || startsName(text, clause))
                && excluded.stream().noneMatch(phrase -> contains(text, phrase))
                && traits.entrySet().stream().allMatch(trait -> text.has(trait.getKey()) == trait.getValue());
    }

    /**
     * The relevance of text that {@link #matches}, given a weight for each wanted clause.
     *
     * @deprecated the relay ranks otherwise; a snapshot's search gives its scores
     */
    @Deprecated
    public float score(SearchText text, float[] weights) {
        double score = text.has(wholeName()) ? WHOLE_NAME_WEIGHT : 0;
        for (int i = 0; i < wanted.size(); i++) {
            Clause clause = wanted.get(i);
            score += score(text, clause.tokens, weights[i]);
            score += startsName(text, clause) ? NAME_PREFIX_WEIGHT * weights[i] : 0;
        }
        for (List<String> phrase : bonuses) {
            score += score(text, phrase, BONUS_WEIGHT);
        }
        return (float) score;
    }

    /**
     * Gives what {@link #score} does, with {@link Relevance} as the searcher's similarity.
     *
     * @deprecated the relay ranks otherwise; a snapshot's search gives its scores
     */
    @Deprecated
    public Query toQuery(float[] weights) {
        BooleanQuery.Builder all = new BooleanQuery.Builder();
        for (int i = 0; i < wanted.size(); i++) {
            Clause clause = wanted.get(i);
            BooleanQuery.Builder any = inTitleOrBody(clause.tokens, weights[i]);
            if (clause.startsName) {
                any.add(
                        trait(EventTraits.namePrefix(clause.tokens.get(0)), NAME_PREFIX_WEIGHT * weights[i]),
                        Occur.SHOULD);
            }
            all.add(any.build(), Occur.MUST);
        }
        if (wanted.isEmpty()) {
            all.add(new MatchAllDocsQuery(), Occur.FILTER);
        }
        all.add(trait(wholeName(), WHOLE_NAME_WEIGHT), Occur.SHOULD);
        bonuses.forEach(phrase -> all.add(inTitleOrBody(phrase, BONUS_WEIGHT).build(), Occur.SHOULD));
        excluded.forEach(phrase -> all.add(inTitleOrBody(phrase, 1).build(), Occur.MUST_NOT));
        traits.forEach((trait, needed) -> all.add(trait(trait, 1), needed ? Occur.FILTER : Occur.MUST_NOT));
        return all.build();
    }

    /** Matches the events whose body contains a clause. Their count is the clause's document frequency. */
    public static Query inBody(Clause clause) {
        return phrase(SearchText.BODY, clause.tokens);
    }

    public static boolean isInBody(Clause clause, SearchText text) {
        return text.count(SearchText.BODY, clause.tokens) > 0;
    }

    private String wholeName() {
        return EventTraits.wholeName(
                wanted.stream().flatMap(clause -> clause.tokens.stream()).toList());
    }

    private static boolean startsName(SearchText text, Clause clause) {
        return clause.startsName && text.has(EventTraits.namePrefix(clause.tokens.get(0)));
    }

    private static boolean contains(SearchText text, List<String> phrase) {
        return text.count(SearchText.BODY, phrase) > 0 || text.count(SearchText.TITLE, phrase) > 0;
    }

    private static double score(SearchText text, List<String> phrase, float weight) {
        return (double) Relevance.score(text, SearchText.TITLE, phrase, TITLE_WEIGHT * weight)
                + Relevance.score(text, SearchText.BODY, phrase, weight);
    }

    private static BooleanQuery.Builder inTitleOrBody(List<String> phrase, float weight) {
        return new BooleanQuery.Builder()
                .add(new BoostQuery(phrase(SearchText.TITLE, phrase), TITLE_WEIGHT * weight), Occur.SHOULD)
                .add(new BoostQuery(phrase(SearchText.BODY, phrase), weight), Occur.SHOULD);
    }

    private static Query phrase(String field, List<String> tokens) {
        return tokens.size() == 1
                ? new TermQuery(new Term(field, tokens.get(0)))
                : new PhraseQuery(field, tokens.toArray(String[]::new));
    }

    private static Query trait(String trait, float weight) {
        return new BoostQuery(new ConstantScoreQuery(new TermQuery(new Term(SearchText.TRAIT, trait))), weight);
    }
}
