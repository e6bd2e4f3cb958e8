package dev.millrace.indexer.text;

import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Collects the words of a search, and builds a clause for each, with the alternatives that can match it. One thread
 * owns it.
 */
final class ClauseBuilder {
    // An exact word scores about 0.8 in a short note. It falls below another word form only in a text of several pages.
    private static final float OTHER_FORM_WEIGHT = 0.35f;
    private static final float WHOLE_NAME_WEIGHT = 4;
    private static final float NAME_PREFIX_WEIGHT = 1.1f;
    private static final float TITLE_PREFIX_WEIGHT = 1;
    private static final float INEXACT_WEIGHT = 0.25f;
    private static final float STOP_WORD_WEIGHT = 0.1f;
    private static final float IN_ORDER_WEIGHT = 0.5f;

    // These outweigh any trust or engagement.
    private static final float HASHTAG_WEIGHT = 100;
    private static final float IDENTIFIER_WEIGHT = 1_000_000;

    private static final int MAX_WORDS_WITH_TYPOS = 3;
    private static final int MIN_LENGTH_WITH_TYPO = 4;
    private static final int MIN_PREFIX_LENGTH = 3;
    private static final int MIN_IDENTIFIER_LENGTH = 55;
    private static final int LONG_SEARCH_WORDS = 4;
    private static final Set<String> ARTICLES = Set.of("a", "an", "the");
    private static final Set<String> QUESTION_WORDS = Set.of("how", "what", "when", "where", "which", "who", "why");
    private static final Pattern IDENTIFIER =
            Pattern.compile("(?<![0-9a-z])(?:n(?:pub|profile|ote|event|addr)1[0-9a-z]{50,}|[0-9a-f]{64})(?![0-9a-z])");

    /** Where the last word may match as a prefix. */
    enum Completion {
        NONE,
        NAMES,
        ALL
    }

    /** One typed word or phrase. {@code byIdentifier} matches the event that a key, an id or a link in it refers to. */
    private record Part(String text, List<String> tokens, boolean quoted, List<Alternative> byIdentifier) {
        boolean isHashtag() {
            return !quoted && (text.startsWith("#") || text.startsWith("＃"));
        }

        boolean isWord() {
            return !quoted && tokens.size() == 1 && !isHashtag() && byIdentifier.isEmpty();
        }
    }

    /** Each inner list is joined by {@code OR}. */
    private final List<List<Part>> orGroups = new ArrayList<>();

    private Set<String> optionalWords = Set.of();

    /** Returns whether the part contains anything to search for. */
    boolean add(String text, List<String> tokens, boolean quoted, boolean joinsPrevious) {
        Part part = parsePart(text, tokens, quoted);
        if (part.tokens.isEmpty() && part.byIdentifier.isEmpty()) {
            return false;
        }
        if (!joinsPrevious) {
            orGroups.add(new ArrayList<>(1));
        }
        return orGroups.get(orGroups.size() - 1).add(part);
    }

    boolean isIdentifierLookup() {
        return orGroups.size() == 1 && orGroups.get(0).stream().noneMatch(part -> part.byIdentifier.isEmpty());
    }

    /** Call it only after {@link #toQuery}. */
    List<String> notes() {
        return optionalWords.isEmpty()
                ? List.of()
                : List.of("These common words need not occur: " + String.join(", ", optionalWords) + ".");
    }

    TextQuery toQuery(Completion completion) {
        List<SearchClause> required = new ArrayList<>();
        List<SearchClause> bonuses = new ArrayList<>();
        optionalWords = optionalStopWords();
        for (int i = 0; i < orGroups.size(); i++) {
            List<Part> orGroup = orGroups.get(i);
            Part first = orGroup.get(0);
            List<List<String>> phrases =
                    orGroup.size() == 1 && !first.quoted ? WordSegmenter.split(first.text, first.tokens) : List.of();
            if (isPlainWord(orGroup) && optionalWords.contains(first.tokens.get(0))) {
                bonuses.add(SearchClause.phrase(first.tokens, STOP_WORD_WEIGHT));
            } else if (phrases.size() > 1) {
                phrases.forEach(phrase -> required.add(SearchClause.phrase(phrase, 1)));
                bonuses.add(SearchClause.phrase(first.tokens, phrases.size() * IN_ORDER_WEIGHT));
            } else {
                boolean isLast = i == orGroups.size() - 1;
                List<Alternative> alternatives = new ArrayList<>();
                orGroup.forEach(part -> addAlternatives(part, completion, isLast, alternatives));
                required.add(new SearchClause(alternatives));
            }
        }
        if (required.size() + bonuses.size() > 1
                && orGroups.stream()
                        .allMatch(orGroup ->
                                orGroup.size() == 1 && !orGroup.get(0).isHashtag())) {
            List<String> all = orGroups.stream()
                    .flatMap(orGroup -> orGroup.get(0).tokens.stream())
                    .toList();
            bonuses.add(new SearchClause(List.of(
                    new Alternative.Trait(EventTraits.wholeName(all), required.size() * WHOLE_NAME_WEIGHT / 2))));
            if (!optionalWords.isEmpty()) {
                bonuses.add(SearchClause.phrase(all, required.size() * IN_ORDER_WEIGHT));
            }
        }
        return new TextQuery(required, bonuses, List.of());
    }

    private void addAlternatives(Part part, Completion completion, boolean isLast, List<Alternative> alternatives) {
        alternatives.addAll(part.byIdentifier);
        if (part.tokens.isEmpty()) {
            return;
        }
        alternatives.addAll(SearchClause.phrase(part.tokens, 1).alternatives());
        if (part.isHashtag()) {
            alternatives.add(new Alternative.Trait(EventTraits.hashtag(part.tokens), HASHTAG_WEIGHT));
        } else if (orGroups.size() == 1) {
            alternatives.add(new Alternative.Trait(EventTraits.wholeName(part.tokens), WHOLE_NAME_WEIGHT));
        }
        if (part.text.indexOf('@') > 0) {
            PersonReference.address(part.text)
                    .ifPresent(address -> alternatives.add(new Alternative.Trait(address.trait(), WHOLE_NAME_WEIGHT)));
        }
        if (part.isWord()) {
            addOtherForms(WordTokenizer.spelling(part.text), part.tokens.get(0), alternatives);
            if (completion != Completion.NONE) {
                addPrefixesAndTypos(part.tokens.get(0), completion, isLast, alternatives);
            }
        }
    }

    private static void addOtherForms(String spelling, String token, List<Alternative> alternatives) {
        if (Stems.isStemmable(token)) {
            alternatives.add(new Alternative.Stemmed(spelling, token, OTHER_FORM_WEIGHT));
            for (String plain : Stems.plainForms(spelling, token)) {
                alternatives.add(new Alternative.Text(SearchText.TITLE, List.of(plain), OTHER_FORM_WEIGHT));
                alternatives.add(new Alternative.Text(SearchText.BODY, List.of(plain), OTHER_FORM_WEIGHT));
            }
        }
    }

    private void addPrefixesAndTypos(
            String token, Completion completion, boolean isLast, List<Alternative> alternatives) {
        if (isLast) {
            alternatives.add(new Alternative.Trait(EventTraits.namePrefix(token), NAME_PREFIX_WEIGHT));
        }
        if (orGroups.stream().mapToInt(List::size).sum() > MAX_WORDS_WITH_TYPOS
                && !(isLast && orGroups.get(orGroups.size() - 1).size() == 1)) {
            return; // Each alternative below can need a bit set as large as the index.
        }
        if (isLast && completion == Completion.ALL) {
            alternatives.add(new Alternative.Prefix(SearchText.TITLE, token, TITLE_PREFIX_WEIGHT));
            if (token.length() >= MIN_PREFIX_LENGTH) {
                alternatives.add(new Alternative.Prefix(SearchText.BODY, token, INEXACT_WEIGHT));
            }
        }
        if (token.length() >= MIN_LENGTH_WITH_TYPO) {
            alternatives.add(new Alternative.NameWithTypo(token, INEXACT_WEIGHT));
        }
    }

    /**
     * The stop words to make optional: all of them in a question or a long search, and otherwise only articles. A short
     * search is more often a name or a term, such as "proof of work".
     */
    private Set<String> optionalStopWords() {
        if (orGroups.size() < 2) {
            return Set.of();
        }
        List<String> words = orGroups.stream()
                .filter(ClauseBuilder::isPlainWord)
                .map(orGroup -> orGroup.get(0).tokens.get(0))
                .toList();
        boolean isQuestion = orGroups.size() > 2
                && !words.isEmpty()
                && (QUESTION_WORDS.contains(words.get(0))
                        || orGroups.get(orGroups.size() - 1).get(0).text.endsWith("?"));
        // A last word is not an article, as in "vitamin a".
        boolean endsInWord = isPlainWord(orGroups.get(orGroups.size() - 1));
        List<String> common = isQuestion || orGroups.size() >= LONG_SEARCH_WORDS
                ? LanguageDetector.stopWordsAmong(words)
                : words.subList(0, words.size() - (endsInWord ? 1 : 0)).stream()
                        .filter(ARTICLES::contains)
                        .toList();
        return common.size() < orGroups.size() ? new LinkedHashSet<>(common) : Set.of();
    }

    private static boolean isPlainWord(List<Part> orGroup) {
        return orGroup.size() == 1 && orGroup.get(0).isWord();
    }

    /**
     * Recognizes a key, an id or a NIP-19 link. If that is too long to be a token, the link's other tokens are dropped,
     * since they alone are not what was meant.
     */
    private static Part parsePart(String text, List<String> tokens, boolean quoted) {
        if (quoted || text.length() < MIN_IDENTIFIER_LENGTH) {
            return new Part(text, tokens, quoted, List.of());
        }
        Matcher identifier = IDENTIFIER.matcher(text.toLowerCase(Locale.ROOT));
        List<Alternative> byIdentifier = identifier.find() ? identifierAlternatives(identifier.group()) : List.of();
        return new Part(
                text,
                byIdentifier.isEmpty() || tokens.contains(identifier.group()) ? tokens : List.of(),
                quoted,
                byIdentifier);
    }

    private static List<Alternative> identifierAlternatives(String identifier) {
        try {
            Nip19 decoded = Hex.isKey(identifier) ? null : Nip19.decode(identifier);
            if (decoded instanceof Nip19.Note note) {
                return List.of(new Alternative.Id(note.id(), IDENTIFIER_WEIGHT));
            } else if (decoded instanceof Nip19.Addressed addressed) {
                return List.of(new Alternative.AtAddress(addressed.address(), IDENTIFIER_WEIGHT));
            }
            Alternative profile = new Alternative.AtAddress(
                    new Address(Kinds.PROFILE, Nip19.pubkey(identifier), ""), IDENTIFIER_WEIGHT);
            return decoded == null
                    ? List.of(profile, new Alternative.Id(identifier, IDENTIFIER_WEIGHT))
                    : List.of(profile);
        } catch (Refused malformed) {
            return List.of();
        }
    }
}
