package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * The text conditions of a search. {@link #score} and {@link TextMatches#score} compute the same function, for text in
 * memory and in the index, and a property test checks that they agree. A score depends only on the event, so it is the
 * same on every relay, and reveals nothing about events that the reader may not see. Immutable.
 */
@Internal
public final class TextQuery {
    private final List<SearchClause> required;
    private final List<SearchClause> bonuses;
    private final List<SearchClause> excluded;

    /**
     * An event must match all that is {@code required}, and nothing {@code excluded}. The {@code bonuses} only add to its
     * score.
     */
    TextQuery(List<SearchClause> required, List<SearchClause> bonuses, List<SearchClause> excluded) {
        this.required = required;
        this.bonuses = bonuses;
        this.excluded = excluded;
    }

    /** Finds the events with a hashtag, in whichever case. */
    public static TextQuery tagged(String hashtag) {
        return having(EventTraits.hashtag(WordTokenizer.of(hashtag)));
    }

    static TextQuery having(String trait) {
        return new TextQuery(List.of(SearchClause.traits(List.of(trait))), List.of(), List.of());
    }

    /** Whether every event matches. */
    public boolean isEmpty() {
        return required.isEmpty() && excluded.isEmpty();
    }

    public boolean matches(SearchText text) {
        return required.stream().allMatch(clause -> clause.matches(text))
                && excluded.stream().noneMatch(clause -> clause.matches(text));
    }

    /** For text that {@link #matches}. If each word occurs once in a short note, it is a little under 1. */
    public float score(SearchText text) {
        float sum = 0;
        for (List<SearchClause> clauses : List.of(required, bonuses)) {
            for (SearchClause clause : clauses) {
                sum += clause.score(text);
            }
        }
        return sum / wordCount();
    }

    /** About how many lists of postings it opens in a segment. */
    public int postingsListCount() {
        return alternatives()
                .mapToInt(alternative -> alternative instanceof Alternative.Text text
                        ? text.tokens().size()
                        : 1)
                .sum();
    }

    /** How many sets of documents it may gather in a segment. */
    public int docSetCount() {
        return (int) alternatives()
                .filter(alternative ->
                        alternative instanceof Alternative.Prefix || alternative instanceof Alternative.NameWithTypo)
                .count();
    }

    List<SearchClause> required() {
        return required;
    }

    List<SearchClause> bonuses() {
        return bonuses;
    }

    List<SearchClause> excluded() {
        return excluded;
    }

    /** What the sum of the clauses' scores is divided by. */
    int wordCount() {
        int wordCount = 0;
        for (SearchClause clause : required) {
            wordCount += clause.isScored() ? 1 : 0;
        }
        return Math.max(wordCount, 1);
    }

    private Stream<Alternative> alternatives() {
        List<Alternative> all = new ArrayList<>();
        for (List<SearchClause> clauses : List.of(required, bonuses, excluded)) {
            clauses.forEach(clause -> all.addAll(clause.alternatives()));
        }
        return all.stream();
    }
}
