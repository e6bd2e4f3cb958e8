package dev.millrace.indexer.text;

import com.ibm.icu.text.BreakIterator;
import com.ibm.icu.util.ULocale;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.SearchParts;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads what people type into a search box. Nothing is a syntax error: what is not understood is text. */
final class SearchSyntax {
    private static final int MAX_CLAUSES = 64;

    /** Two words with a colon between them, which a URL or a {@code nostr:} link is not. */
    private static final Pattern EXTENSION = Pattern.compile("(?!nostr:)(?<key>[A-Za-z_]+):(?<value>[^/:\\s][^:\\s]*)");

    /** The extensions that {@link #extend} gives a meaning. */
    private static final Pattern EFFECTIVE = Pattern.compile(
            "sort:new|nsfw:false|(media|reply):(true|false)|language:[a-z]{2}", Pattern.CASE_INSENSITIVE);

    /** A trait that no event has. */
    private static final String NOTHING = "nothing";

    private final List<Search.Clause> wanted = new ArrayList<>();
    private final List<List<String>> excluded = new ArrayList<>();
    private final List<List<String>> bonuses = new ArrayList<>();
    private final Map<String, Boolean> traits = new HashMap<>();
    private boolean newestFirst;
    private boolean askedForText;
    private boolean endsInWord;

    private SearchSyntax() {}

    static Search parse(String text) {
        SearchSyntax syntax = new SearchSyntax();
        for (Matcher part = SearchParts.of(text); part.find(); ) {
            syntax.read(part);
        }
        return syntax.finish();
    }

    /** See {@link Search#exact}. */
    static String exact(String text) {
        SearchSyntax syntax = new SearchSyntax();
        List<String> parts = new ArrayList<>();
        for (Matcher part = SearchParts.of(text); part.find(); ) {
            Map<String, Boolean> earlier = Map.copyOf(syntax.traits);
            int wanted = syntax.wanted.size();
            syntax.read(part);
            Optional<String> fault = syntax.traits.entrySet().containsAll(earlier.entrySet())
                    ? fault(part)
                    : Optional.of("contradicts an earlier part");
            if (fault.isPresent()) {
                throw Refused.invalid(Json.excerpt(part.group()) + " in the search " + fault.get());
            }
            boolean isWord = syntax.wanted.size() > wanted && syntax.endsInWord;
            parts.add(isWord ? '"' + part.group() + '"' : part.group());
        }
        if (syntax.wanted.isEmpty() && syntax.excluded.isEmpty()) {
            throw Refused.invalid("the search has no word to look for");
        }
        syntax.checkLength();
        return String.join(" ", parts);
    }

    /** How a part would be taken for less than it says, if it would. */
    private static Optional<String> fault(Matcher part) {
        String bare = part.group("bare");
        String text = bare == null ? part.group("quoted") : bare;
        if (bare != null && EXTENSION.matcher(bare).matches()) {
            if (part.group("minus") != null) {
                return Optional.of("would exclude those words, since an extension cannot be negated");
            }
            return EFFECTIVE.matcher(bare).matches()
                    ? Optional.empty()
                    : Optional.of(
                            "is no extension that narrows it, and would be ignored; put it in quotes to look for those words");
        }
        if (bare != null && bare.matches(".*[\"“”].*")) {
            return Optional.of("has a quotation mark that begins or ends no phrase");
        }
        StringBuilder unread = new StringBuilder(text);
        Words.cut(text, (token, start, end) -> unread.replace(start, end, " ".repeat(end - start)));
        boolean lost = Words.of(text).isEmpty() || unread.codePoints().anyMatch(Character::isLetterOrDigit);
        return lost
                ? Optional.of(
                        "has text that is not indexed, such as punctuation alone or a very long word, and would be ignored")
                : Optional.empty();
    }

    private void read(Matcher part) {
        String bare = part.group("bare");
        String text = bare == null ? part.group("quoted") : bare;
        Matcher extension = EXTENSION.matcher(text);
        List<String> tokens = Words.of(text);
        if (part.group("minus") != null) {
            if (!tokens.isEmpty()) {
                excluded.add(tokens);
            }
        } else if (bare != null && extension.matches()) {
            extend(
                    extension.group("key").toLowerCase(Locale.ROOT),
                    extension.group("value").toLowerCase(Locale.ROOT));
        } else {
            askedForText = true;
            if (!tokens.isEmpty()) {
                want(tokens, bare == null ? List.of(tokens) : splitUnspaced(text, tokens));
                endsInWord = bare != null && tokens.size() == 1;
            }
        }
    }

    private void want(List<String> tokens, List<List<String>> phrases) {
        phrases.forEach(phrase -> wanted.add(new Search.Clause(phrase, false)));
        if (phrases.size() > 1) {
            bonuses.add(tokens);
        }
    }

    private void extend(String key, String value) {
        switch (key + ":" + value) {
            case "sort:new" -> newestFirst = true;
            case "nsfw:false" -> traits.put(Traits.SENSITIVE, false);
            case "media:true", "media:false" -> traits.put(Traits.MEDIA, value.equals("true"));
            case "reply:true", "reply:false" -> traits.put(Traits.REPLY, value.equals("true"));
            default -> {
                if (key.equals("language")) {
                    traits.put(Traits.language(value), true);
                }
            }
        }
    }

    private void checkLength() {
        if (wanted.size() + excluded.size() > MAX_CLAUSES) {
            throw Refused.invalid("search may have at most " + MAX_CLAUSES + " words");
        }
    }

    private Search finish() {
        checkLength();
        if (endsInWord) {
            wanted.add(new Search.Clause(wanted.remove(wanted.size() - 1).tokens(), true));
        }
        if (askedForText && wanted.isEmpty()) {
            traits.put(NOTHING, true);
        }
        return new Search(wanted, excluded, bonuses, traits, newestFirst || wanted.isEmpty());
    }

    /**
     * Splits a run such as 東京天気 where ICU's dictionaries see words, so that it also finds 東京の天気. A single
     * character stays with its neighbour: alone it would match almost anything.
     */
    private static List<List<String>> splitUnspaced(String text, List<String> tokens) {
        if (tokens.size() < 4 || !text.codePoints().allMatch(Words::isUnspaced)) {
            return List.of(tokens);
        }
        BreakIterator words = BreakIterator.getWordInstance(ULocale.ROOT);
        words.setText(text);
        List<List<String>> phrases = new ArrayList<>();
        List<Integer> starts = new ArrayList<>();
        Words.cut(text, (token, start, end) -> starts.add(start));
        int from = 0;
        for (int at = 2; at <= tokens.size() - 2; at++) {
            if (at - from >= 2 && words.isBoundary(starts.get(at))) {
                phrases.add(tokens.subList(from, at));
                from = at;
            }
        }
        phrases.add(tokens.subList(from, tokens.size()));
        return phrases;
    }
}
