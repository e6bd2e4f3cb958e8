package dev.millrace.indexer.text;

import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.SearchParts;
import dev.millrace.schemas.node.Rules;
import dev.millrace.schemas.node.Snapshot;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;

/** Parses what people type into a search box. Nothing is a syntax error: what cannot be used is reported as ignored. */
final class SearchSyntax {
    static final int MAX_PARTS = 64;
    static final String OR = "OR";

    /** Means the same as a space. */
    private static final String AND = "AND";

    /** What an {@code OR} would join the next part to. */
    private enum PreviousPart {
        NOTHING,
        WORDS,
        EXTENSION
    }

    private final SearchExtensions extensions;
    private final ClauseBuilder clauseBuilder = new ClauseBuilder();
    private final List<SearchClause> excluded = new ArrayList<>();
    private final List<String> ignored = new ArrayList<>();
    private PreviousPart previous = PreviousPart.NOTHING;
    private boolean afterOr;
    private boolean askedForText;
    private int parts;

    private SearchSyntax(Rules rules) {
        extensions = new SearchExtensions(rules);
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
        if (bare != null && extensions.isExtension(bare)) {
            SearchExtensions.ParseResult result =
                    extensions.read(bare, negated, afterOr && previous == PreviousPart.EXTENSION);
            ignoreIf(result == SearchExtensions.ParseResult.IGNORED, part.group());
            joined = result == SearchExtensions.ParseResult.JOINED;
            previous = negated || result == SearchExtensions.ParseResult.IGNORED
                    ? PreviousPart.NOTHING
                    : PreviousPart.EXTENSION;
            parts += result == SearchExtensions.ParseResult.IGNORED ? 0 : 1;
        } else {
            List<String> tokens = WordTokenizer.of(text);
            boolean used = negated
                    ? !tokens.isEmpty() && excluded.add(SearchClause.phrase(tokens, 1))
                    : clauseBuilder.add(text, tokens, bare == null, afterOr && previous == PreviousPart.WORDS);
            ignoreIf(!used, part.group());
            joined = used && !negated && previous == PreviousPart.WORDS;
            previous = used && !negated ? PreviousPart.WORDS : PreviousPart.NOTHING;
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
        TextQuery words = clauseBuilder.toQuery(extensions.completion());
        if (Math.max(parts, words.required().size() + excluded.size()) > MAX_PARTS) {
            throw Refused.invalid("search may have at most " + MAX_PARTS + " words");
        }
        List<SearchClause> required = new ArrayList<>(words.required());
        if (askedForText && required.isEmpty()) {
            required.add(SearchClause.traits(List.of(EventTraits.NOTHING)));
        }
        required.addAll(extensions.traits(false));
        excluded.addAll(extensions.traits(true));
        SortOrder order = extensions.order();
        return new ParsedSearch(
                new TextQuery(required, words.bonuses(), excluded),
                extensions.filters(false),
                extensions.filters(true),
                extensions.people(),
                order == SortOrder.BEST && words.required().isEmpty() ? SortOrder.NEW : order,
                extensions.isDistinct(),
                extensions.includesSpam() || clauseBuilder.isIdentifierLookup(),
                new Snapshot.Remarks(ignored, clauseBuilder.notes()));
    }
}
