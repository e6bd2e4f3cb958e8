package dev.millrace.indexer.text;

import dev.millrace.schemas.event.Kinds;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** One part of a search. An event meets it by any of these features, and scores by the best of them. */
record AnyOf(List<Feature> features) {
    private static final float TITLE = 2;

    /** In a title or in the content. A common word says nothing of what a title is about. */
    static AnyOf phrase(List<String> tokens, float weight) {
        float inTitle = tokens.size() == 1 && Languages.isCommon(tokens.get(0), "en") ? weight / TITLE : weight * TITLE;
        return new AnyOf(List.of(
                new Feature.Text(SearchText.TITLE, tokens, inTitle),
                new Feature.Text(SearchText.BODY, tokens, weight)));
    }

    /** They add nothing to a score. */
    static AnyOf traits(List<String> traits) {
        return new AnyOf(traits.stream()
                .<Feature>map(trait -> new Feature.Trait(trait, 0))
                .toList());
    }

    /** Without the features that no event of these kinds can have. */
    AnyOf among(Set<Integer> kinds) {
        List<Feature> possible = new ArrayList<>(features);
        possible.removeIf(feature -> feature instanceof Feature.Trait trait
                ? kinds.size() == 1 && kinds.contains(Kinds.NOTE) && Traits.isOfName(trait.trait())
                : feature instanceof Feature.NameWithTypo && !kinds.contains(Kinds.PROFILE));
        return new AnyOf(possible);
    }

    boolean isScored() {
        return features.get(0).weight() > 0;
    }

    boolean isIn(SearchText text) {
        return features.stream().anyMatch(feature -> feature.score(text) >= 0);
    }

    /** 0 if the text does not meet it. */
    float score(SearchText text) {
        float best = 0;
        for (Feature feature : features) {
            best = Math.max(best, feature.score(text));
        }
        return best;
    }
}
