package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.Rules;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.Predicate;
import org.apache.lucene.index.IndexableField;

/**
 * An analyzed event: the tokens of its titles and its body, their {@link Stems}, and its {@link EventTraits}.
 * Immutable.
 */
public final class SearchText {
    static final String TITLE = "title";
    static final String BODY = "body";
    static final String STEM = "stem";
    static final String TRAIT = "trait";

    /** The words of a profile's name, which may be searched with a typo. */
    static final String NAME = "name";

    /** A position gap between passages, so that no phrase spans two. */
    static final String GAP = "";

    /** For each field: about two hundred pages. */
    static final int MAX_TOKENS = 100_000;

    /** Stemming a new word takes several times as long as indexing it. */
    private static final int MAX_STEMMED = 10_000;

    private static final int MAX_NAME_TOKENS = 32;

    private record Fields(
            List<String> title,
            List<String> body,
            List<String> stems,
            List<String> name,
            Set<String> traits,
            String language) {}

    private final Event event;
    private final Fields fields;
    private final LongConsumer comparisons;

    private SearchText(Event event, Fields fields, LongConsumer comparisons) {
        this.event = event;
        this.fields = fields;
        this.comparisons = comparisons;
    }

    /** {@code searchTags} is as in {@link Rules}. */
    public static SearchText of(Event event, List<String> searchTags) {
        ExtractedText extracted = ExtractedText.of(event, searchTags);
        List<String> title = new ArrayList<>();
        List<String> body = new ArrayList<>();
        Map<String, String> spellings = new HashMap<>();
        extracted.names().forEach(name -> append(title, name, spellings));
        List<String> name = event.kind() == Kinds.PROFILE
                ? List.copyOf(title.subList(0, Math.min(title.size(), MAX_NAME_TOKENS)))
                : List.of();
        extracted.titles().forEach(passage -> append(title, passage, spellings));
        extracted.bodies().forEach(passage -> append(body, passage, spellings));

        Set<String> traits = EventTraits.of(event, extracted, body.isEmpty() ? title : body);
        String language = EventTraits.languageIn(traits);
        List<String> stems = new ArrayList<>();
        Consumer<String> stem = stems::add;
        for (List<String> tokens : List.of(title, body)) {
            for (String token : tokens.subList(0, Math.min(tokens.size(), MAX_STEMMED))) {
                Stems.index(spellings.getOrDefault(token, token), token, language, stem);
            }
        }
        return new SearchText(event, new Fields(title, body, stems, name, traits, language), count -> {});
    }

    /** The same text, but it reports each batch of comparisons to a meter beforehand. The meter may throw. */
    @Internal
    public SearchText metered(LongConsumer meter) {
        return new SearchText(event, fields, meter);
    }

    @Internal
    public Event event() {
        return event;
    }

    /**
     * A hash for near-duplicate detection: equal for copies of one text, even if their numbers, links' hashes or
     * mentioned keys differ. It is 0, meaning never a copy, for a profile or an event without words.
     */
    @Internal
    public int copyHash() {
        int hash = 0;
        for (List<String> tokens : List.of(fields.title, fields.body)) {
            for (String token : tokens) {
                hash = token.isEmpty() || WordTokenizer.hasDigit(token) ? hash : (hash + token.hashCode()) * 0x9e3779b1;
            }
        }
        return event.kind() == Kinds.PROFILE ? 0 : hash;
    }

    @Internal
    public int tokenCount() {
        return fields.title.size() + fields.body.size();
    }

    /** Adds the fields that make a Lucene document match the same searches as this text. */
    public void addFieldsTo(List<IndexableField> document) {
        TextFields.addTo(document, this, fields.traits);
    }

    /** For a document that is not an event: dense norms are faster to read. */
    @Internal
    public static void addNoText(List<IndexableField> document) {
        TextFields.addBody(document, List.of());
    }

    /** An ISO 639-1 code, or empty. */
    String language() {
        return fields.language;
    }

    boolean has(String trait) {
        return fields.traits.contains(trait);
    }

    boolean hasAny(String field, Predicate<String> token) {
        comparisons.accept(1 + tokens(field).size());
        return tokens(field).stream().anyMatch(token);
    }

    boolean matches(Filter filter) {
        comparisons.accept(1 + (long) filter.tags().size() * event.tags().size());
        return filter.matches(event);
    }

    /** Charges other work to the meter, as a number of comparisons. The meter may throw. */
    void spend(long comparisonCount) {
        comparisons.accept(comparisonCount);
    }

    /** How often a phrase occurs in a field. */
    int count(String field, List<String> phrase) {
        List<String> tokens = tokens(field);
        String first = phrase.get(0);
        int count = 0;
        comparisons.accept(1 + tokens.size());
        for (int at = 0; at + phrase.size() <= tokens.size(); at++) {
            if (first.equals(tokens.get(at)) && (phrase.size() == 1 || continues(tokens, at, phrase))) {
                count++;
            }
        }
        return count;
    }

    private boolean continues(List<String> tokens, int at, List<String> phrase) {
        int matched = 1;
        while (matched < phrase.size() && phrase.get(matched).equals(tokens.get(at + matched))) {
            matched++;
        }
        comparisons.accept(matched);
        return matched == phrase.size();
    }

    int length(String field) {
        return tokens(field).size() - Collections.frequency(tokens(field), GAP);
    }

    List<String> tokens(String field) {
        return switch (field) {
            case TITLE -> fields.title;
            case STEM -> fields.stems;
            case NAME -> fields.name;
            default -> fields.body;
        };
    }

    private static void append(List<String> tokens, String passage, Map<String, String> spellings) {
        if (!tokens.isEmpty() && tokens.size() < MAX_TOKENS) {
            tokens.add(GAP);
        }
        WordTokenizer.tokenize(passage, (token, start, end) -> {
            if (tokens.size() < MAX_TOKENS) {
                tokens.add(token);
                String spelling = WordTokenizer.spelling(passage, start, end, token);
                if (!spelling.equals(token)) {
                    spellings.putIfAbsent(token, spelling);
                }
            }
        });
    }
}
