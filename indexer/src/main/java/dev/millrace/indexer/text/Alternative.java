package dev.millrace.indexer.text;

import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.log.LogKey;
import java.util.List;
import java.util.Optional;
import org.apache.lucene.index.Term;

/**
 * One way in which an event can match a {@link SearchClause}. It scores up to its weight, and 0 only if the weight is
 * 0.
 */
sealed interface Alternative {
    float weight();

    /** Negative if the text does not match. */
    float score(SearchText text);

    /** Its terms in the index. Empty if it needs positions, or a scan of the term dictionary. */
    default List<Term> terms() {
        return List.of();
    }

    /** A word or a phrase, exactly. */
    record Text(String field, List<String> tokens, float weight) implements Alternative {
        @Override
        public float score(SearchText text) {
            return scoreOf(text.count(field, tokens), text, field, weight);
        }

        @Override
        public List<Term> terms() {
            return tokens.size() == 1 ? List.of(new Term(field, tokens.get(0))) : List.of();
        }
    }

    /** Any word with the same stem, in the event's language. */
    record Stemmed(String spelling, String token, float weight) implements Alternative {
        @Override
        public float score(SearchText text) {
            int maxCount = 0;
            for (String stem : Stems.toMatch(spelling, token, text.language())) {
                maxCount = Math.max(maxCount, text.count(SearchText.STEM, List.of(stem)));
            }
            return scoreOf(maxCount, text, SearchText.BODY, weight);
        }

        @Override
        public List<Term> terms() {
            return Stems.inAnyLanguage(spelling, token).stream()
                    .map(stem -> new Term(SearchText.STEM, stem))
                    .toList();
        }
    }

    /** One of the {@link EventTraits}. */
    record Trait(String trait, float weight) implements Alternative {
        @Override
        public float score(SearchText text) {
            return text.has(trait) ? weight : -1;
        }

        @Override
        public List<Term> terms() {
            return List.of(new Term(SearchText.TRAIT, trait));
        }
    }

    /** Any word with this prefix. */
    record Prefix(String field, String start, float weight) implements Alternative {
        @Override
        public float score(SearchText text) {
            return text.hasAny(field, token -> token.startsWith(start)) ? weight : -1;
        }
    }

    /** A word of a profile's name that is at most one edit away. */
    record NameWithTypo(String token, float weight) implements Alternative {
        @Override
        public float score(SearchText text) {
            return text.hasAny(SearchText.NAME, word -> Typos.areWithinOneEdit(token, word)) ? weight : -1;
        }
    }

    /** The event with an id. */
    record Id(String id, float weight) implements Alternative {
        @Override
        public float score(SearchText text) {
            return text.event().id().equals(id) ? weight : -1;
        }

        @Override
        public List<Term> terms() {
            return List.of(IdentityTerms.id(id));
        }
    }

    /** The event at an address. */
    record AtAddress(Address address, float weight) implements Alternative {
        @Override
        public float score(SearchText text) {
            Event event = text.event();
            return event.pubkey().equals(address.pubkey()) && event.address().equals(Optional.of(address))
                    ? weight
                    : -1;
        }

        @Override
        public List<Term> terms() {
            return List.of(IdentityTerms.key(LogKey.address(address)));
        }
    }

    private static float scoreOf(int count, SearchText text, String field, float weight) {
        return count == 0 ? -1 : Relevance.wordScore(weight, Relevance.bm25(count, text, field));
    }
}
