package dev.millrace.indexer.text;

import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.SearchParts;
import dev.millrace.schemas.node.Rules;
import dev.millrace.schemas.node.Snapshot;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;

/** Reads what people type into a search box. Nothing is a syntax error: what cannot be used is reported as ignored. */
final class SearchSyntax {
    static final int MAX_PARTS = 64;
    static final String OR = "OR";

    /** It says what a space does. */
    private static final String AND = "AND";

    /** What an {@code OR} would join the next part to. */
    private enum Last {
        NOTHING,
        WORDS,
        EXTENSION
    }

    private final Extensions extensions;
    private final WantedWords wanted = new WantedWords();
    private final List<AnyOf> excluded = new ArrayList<>();
    private final List<String> ignored = new ArrayList<>();
    private Last last = Last.NOTHING;
    private boolean afterOr;
    private boolean askedForText;
    private int parts;

    private SearchSyntax(Rules rules) {
        extensions = new Extensions(rules);
    }

    static ParsedSearch parse(String text, Rules rules) {
        SearchSyntax syntax = new SearchSyntax(rules);
        for (Matcher part = SearchParts.of(text); part.find(); ) {
            if (part.group().equals(OR) && !text.strip().equals(OR)) {
                syntax.afterOr = true;
            } else if (!part.group().equals(AND) || text.strip().equals(AND)) {
                syntax.read(part);
            }
        }
        return syntax.finish();
    }

    private void read(Matcher part) {
        boolean negated = part.group("minus") != null;
        String bare = part.group("bare");
        String text = bare == null ? part.group("quoted") : bare;
        boolean joined;
        if (bare != null && extensions.isOne(bare)) {
            Extensions.Reading reading = extensions.read(bare, negated, afterOr && last == Last.EXTENSION);
            ignoreIf(reading == Extensions.Reading.IGNORED, part.group());
            joined = reading == Extensions.Reading.JOINED;
            last = negated || reading == Extensions.Reading.IGNORED ? Last.NOTHING : Last.EXTENSION;
            parts += reading == Extensions.Reading.IGNORED ? 0 : 1;
        } else {
            List<String> tokens = Words.of(text);
            boolean used = negated
                    ? !tokens.isEmpty() && excluded.add(AnyOf.phrase(tokens, 1))
                    : wanted.add(text, tokens, bare == null, afterOr && last == Last.WORDS);
            ignoreIf(!used, part.group());
            joined = used && !negated && last == Last.WORDS;
            last = used && !negated ? Last.WORDS : Last.NOTHING;
            askedForText |= !negated;
            parts += used ? 1 : 0;
        }
        ignoreIf(afterOr && !joined, OR);
        afterOr = false;
    }

    private void ignoreIf(boolean condition, String part) {
        if (condition && !ignored.contains(part)) {
            ignored.add(part);
        }
    }

    private ParsedSearch finish() {
        ignoreIf(afterOr, OR);
        TextQuery words = wanted.toQuery(extensions.completion());
        if (Math.max(parts, words.wanted().size() + excluded.size()) > MAX_PARTS) {
            throw Refused.invalid("search may have at most " + MAX_PARTS + " words");
        }
        List<AnyOf> needed = new ArrayList<>(words.wanted());
        if (askedForText && needed.isEmpty()) {
            needed.add(AnyOf.traits(List.of(Traits.NOTHING)));
        }
        needed.addAll(extensions.traits(false));
        excluded.addAll(extensions.traits(true));
        Order order = extensions.order();
        return new ParsedSearch(
                new TextQuery(needed, words.bonuses(), excluded),
                extensions.filters(false),
                extensions.filters(true),
                extensions.people(),
                order == Order.BEST && words.wanted().isEmpty() ? Order.NEW : order,
                extensions.isDistinct(),
                extensions.includesSpam() || wanted.namesSomething(),
                new Snapshot.Remarks(ignored, wanted.notes()));
    }
}
