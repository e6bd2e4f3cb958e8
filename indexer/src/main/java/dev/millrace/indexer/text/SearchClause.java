package dev.millrace.indexer.text;

import dev.millrace.schemas.event.Kinds;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** One clause of a search. An event matches it by any of its alternatives, and scores by the best of them. */
record SearchClause(List<Alternative> alternatives) {
    private static final float TITLE_FACTOR = 2;

    /**
     * Matches in a title or in the body. A title counts for more, except for a stop word, which says nothing of its
     * topic.
     */
    static SearchClause phrase(List<String> tokens, float weight) {
        float inTitle = tokens.size() == 1 && LanguageDetector.isStopWord(tokens.get(0), "en")
                ? weight / TITLE_FACTOR
                : weight * TITLE_FACTOR;
        return new SearchClause(List.of(
                new Alternative.Text(SearchText.TITLE, tokens, inTitle),
                new Alternative.Text(SearchText.BODY, tokens, weight)));
    }

    /** Matches any of the traits, and adds nothing to a score. */
    static SearchClause traits(List<String> traits) {
        return new SearchClause(traits.stream()
                .<Alternative>map(trait -> new Alternative.Trait(trait, 0))
                .toList());
    }

    /** This clause without the alternatives that no event of these kinds can match. */
    SearchClause forKinds(Set<Integer> kinds) {
        List<Alternative> possible = new ArrayList<>(alternatives);
        possible.removeIf(alternative -> alternative instanceof Alternative.Trait trait
                ? kinds.size() == 1 && kinds.contains(Kinds.NOTE) && EventTraits.isNameTrait(trait.trait())
                : alternative instanceof Alternative.NameWithTypo && !kinds.contains(Kinds.PROFILE));
        return new SearchClause(possible);
    }

    boolean isScored() {
        return alternatives.get(0).weight() > 0;
    }

    boolean matches(SearchText text) {
        return alternatives.stream().anyMatch(alternative -> alternative.score(text) >= 0);
    }

    /** 0 if the text does not match. */
    float score(SearchText text) {
        float best = 0;
        for (Alternative alternative : alternatives) {
            best = Math.max(best, alternative.score(text));
        }
        return best;
    }
}
