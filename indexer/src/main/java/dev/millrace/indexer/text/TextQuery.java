package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * What a search asks of an event's text. {@link #score} and {@link TextMatches#score} are the same function twice, for text
 * in memory and in the index, and a property test holds them together. It depends on nothing but the event, so it is the
 * same on every relay, and tells nothing of events that the reader may not see. Immutable.
 */
@Internal
public final class TextQuery {
    private final List<AnyOf> wanted;
    private final List<AnyOf> bonuses;
    private final List<AnyOf> excluded;

    /** An event must meet all that is {@code wanted}, and nothing {@code excluded}. The {@code bonuses} only lift it. */
    TextQuery(List<AnyOf> wanted, List<AnyOf> bonuses, List<AnyOf> excluded) {
        this.wanted = wanted;
        this.bonuses = bonuses;
        this.excluded = excluded;
    }

    /** Finds the events with a hashtag, in whichever case. */
    public static TextQuery tagged(String hashtag) {
        return having(Traits.hashtag(Words.of(hashtag)));
    }

    static TextQuery having(String trait) {
        return new TextQuery(List.of(AnyOf.traits(List.of(trait))), List.of(), List.of());
    }

    /** Whether every event matches. */
    public boolean isEmpty() {
        return wanted.isEmpty() && excluded.isEmpty();
    }

    public boolean matches(SearchText text) {
        return wanted.stream().allMatch(part -> part.isIn(text))
                && excluded.stream().noneMatch(part -> part.isIn(text));
    }

    /** For text that {@link #matches}. If each word is once in a short note, it is a little under 1. */
    public float score(SearchText text) {
        float sum = 0;
        for (List<AnyOf> parts : List.of(wanted, bonuses)) {
            for (AnyOf part : parts) {
                sum += part.score(text);
            }
        }
        return sum / words();
    }

    /** About how many lists of postings it opens in a segment. */
    public int postings() {
        return features()
                .mapToInt(feature ->
                        feature instanceof Feature.Text text ? text.tokens().size() : 1)
                .sum();
    }

    /** How many sets of documents it may gather in a segment. */
    public int sets() {
        return (int) features()
                .filter(feature -> feature instanceof Feature.Prefix || feature instanceof Feature.NameWithTypo)
                .count();
    }

    List<AnyOf> wanted() {
        return wanted;
    }

    List<AnyOf> bonuses() {
        return bonuses;
    }

    List<AnyOf> excluded() {
        return excluded;
    }

    /** What the sum of the parts' scores is divided by. */
    int words() {
        int words = 0;
        for (AnyOf part : wanted) {
            words += part.isScored() ? 1 : 0;
        }
        return Math.max(words, 1);
    }

    private Stream<Feature> features() {
        List<Feature> all = new ArrayList<>();
        for (List<AnyOf> parts : List.of(wanted, bonuses, excluded)) {
            parts.forEach(part -> all.addAll(part.features()));
        }
        return all.stream();
    }
}
