package dev.millrace.indexer.text;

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

/** Parses a search literally, as an erasure needs: with no stemming, no typos and few extensions. */
final class LiteralSyntax {

    /** The extensions that {@link #applyExtension} supports. */
    private static final Pattern SUPPORTED_EXTENSIONS = Pattern.compile(
            "sort:new|nsfw:false|(media|reply):(true|false)|language:[a-z]{2}", Pattern.CASE_INSENSITIVE);

    private final List<Search.Clause> required = new ArrayList<>();
    private final List<List<String>> excluded = new ArrayList<>();
    private final List<List<String>> bonuses = new ArrayList<>();
    private final Map<String, Boolean> traits = new HashMap<>();
    private boolean newestFirst;
    private boolean askedForText;
    private boolean endsInWord;

    private LiteralSyntax() {}

    static Search parse(String text) {
        LiteralSyntax syntax = new LiteralSyntax();
        for (Matcher part = SearchParts.of(text); part.find(); ) {
            syntax.read(part);
        }
        return syntax.finish();
    }

    /** See {@link Search#exact}. */
    static String exact(String text) {
        LiteralSyntax syntax = new LiteralSyntax();
        List<String> parts = new ArrayList<>();
        for (Matcher part = SearchParts.of(text); part.find(); ) {
            Map<String, Boolean> earlier = Map.copyOf(syntax.traits);
            syntax.read(part);
            Optional<String> problem = syntax.traits.entrySet().containsAll(earlier.entrySet())
                    ? problem(part)
                    : Optional.of("contradicts an earlier part");
            if (problem.isPresent()) {
                throw Refused.invalid(Json.excerpt(part.group()) + " in the search " + problem.get());
            }
            parts.add(quoted(part));
        }
        if (syntax.required.isEmpty() && syntax.excluded.isEmpty()) {
            throw Refused.invalid("the search has no word to look for");
        }
        syntax.checkLength();
        return String.join(" ", parts) + " include:spam";
    }

    /** Quotes stop {@link SearchSyntax} from expanding a part to other forms. */
    private static String quoted(Matcher part) {
        String bare = part.group("bare");
        boolean isLiteral = bare == null || SearchExtensions.FORM.matcher(bare).matches();
        return isLiteral ? part.group() : (part.group("minus") == null ? "\"" : "-\"") + bare + '"';
    }

    /** The reason why some or all of a part would be ignored. Empty if it would not. */
    private static Optional<String> problem(Matcher part) {
        String bare = part.group("bare");
        String text = bare == null ? part.group("quoted") : bare;
        if (bare != null && SearchExtensions.FORM.matcher(bare).matches()) {
            if (part.group("minus") != null) {
                return Optional.of("is a negated extension, which an erasure does not take");
            }
            return SUPPORTED_EXTENSIONS.matcher(bare).matches()
                    ? Optional.empty()
                    : Optional.of(
                            "is no extension that an erasure takes; use the filter's own fields, or put it in quotes to look for those words");
        }
        if (part.group().equals(SearchSyntax.OR)) {
            return Optional.of(
                    "is not taken by an erasure; erase each side in turn, or put it in quotes to look for that word");
        }
        if (bare != null && bare.matches(".*[\"“”].*")) {
            return Optional.of("has a quotation mark that begins or ends no phrase");
        }
        StringBuilder unread = new StringBuilder(text);
        WordTokenizer.tokenize(text, (token, start, end) -> unread.replace(start, end, " ".repeat(end - start)));
        boolean lost = WordTokenizer.of(text).isEmpty() || unread.codePoints().anyMatch(Character::isLetterOrDigit);
        return lost
                ? Optional.of(
                        "has text that is not indexed, such as punctuation alone or a very long word, and would be ignored")
                : Optional.empty();
    }

    private void read(Matcher part) {
        String bare = part.group("bare");
        String text = bare == null ? part.group("quoted") : bare;
        Matcher extension = SearchExtensions.FORM.matcher(text);
        List<String> tokens = WordTokenizer.of(text);
        if (part.group("minus") != null) {
            if (!tokens.isEmpty()) {
                excluded.add(tokens);
            }
        } else if (bare != null && extension.matches()) {
            applyExtension(
                    extension.group("key").toLowerCase(Locale.ROOT),
                    extension.group("value").toLowerCase(Locale.ROOT));
        } else {
            askedForText = true;
            if (!tokens.isEmpty()) {
                addRequired(tokens, bare == null ? List.of(tokens) : WordSegmenter.split(text, tokens));
                endsInWord = bare != null && tokens.size() == 1;
            }
        }
    }

    private void addRequired(List<String> tokens, List<List<String>> phrases) {
        phrases.forEach(phrase -> required.add(new Search.Clause(phrase, false)));
        if (phrases.size() > 1) {
            bonuses.add(tokens);
        }
    }

    private void applyExtension(String key, String value) {
        switch (key + ":" + value) {
            case "sort:new" -> newestFirst = true;
            case "nsfw:false" -> traits.put(EventTraits.SENSITIVE, false);
            case "media:true", "media:false" -> traits.put(EventTraits.MEDIA, value.equals("true"));
            case "reply:true", "reply:false" -> traits.put(EventTraits.REPLY, value.equals("true"));
            default -> {
                if (key.equals("language")) {
                    traits.put(EventTraits.language(value), true);
                }
            }
        }
    }

    private void checkLength() {
        if (required.size() + excluded.size() > SearchSyntax.MAX_PARTS) {
            throw Refused.invalid("search may have at most " + SearchSyntax.MAX_PARTS + " words");
        }
    }

    private Search finish() {
        checkLength();
        if (endsInWord) {
            required.add(new Search.Clause(required.remove(required.size() - 1).tokens(), true));
        }
        if (askedForText && required.isEmpty()) {
            traits.put(EventTraits.NOTHING, true);
        }
        return new Search(required, excluded, bonuses, traits, newestFirst || required.isEmpty());
    }
}
