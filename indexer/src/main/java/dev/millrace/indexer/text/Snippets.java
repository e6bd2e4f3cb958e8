package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.node.Snapshot.Fragment;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** Highlighter: picks the part of an event that shows why a search matched it. */
public final class Snippets {
    private static final int MAX_LENGTH = 240;
    private static final int CONTEXT_BEFORE_MATCH = 60;

    private record Span(String token, int start, int end) {}

    private Snippets() {}

    public static List<Fragment> of(Event event, Search search, List<String> searchTags) {
        List<Alternative> alternatives = new ArrayList<>();
        for (Search.Clause clause : search.wanted()) {
            alternatives.add(new Alternative.Text(SearchText.BODY, clause.tokens(), 1));
            if (clause.startsName()) {
                alternatives.add(new Alternative.Trait(
                        EventTraits.namePrefix(clause.tokens().get(0)), 1));
            }
        }
        return of(event, alternatives, searchTags);
    }

    @Internal
    public static List<Fragment> of(Event event, TextQuery query, List<String> searchTags) {
        return of(
                event,
                query.required().stream()
                        .flatMap(part -> part.alternatives().stream())
                        .toList(),
                searchTags);
    }

    private static List<Fragment> of(Event event, List<Alternative> alternatives, List<String> searchTags) {
        ExtractedText extracted = ExtractedText.of(event, searchTags);
        List<String> texts = Stream.of(extracted.bodies(), extracted.titles(), extracted.names())
                .flatMap(List::stream)
                .toList();
        boolean hasForms = alternatives.stream().anyMatch(Alternative.Stemmed.class::isInstance);
        String language = hasForms ? SearchText.of(event, searchTags).language() : "";
        Set<String> stems = new HashSet<>();
        for (Alternative alternative : alternatives) {
            if (alternative instanceof Alternative.Stemmed forms) {
                stems.addAll(Stems.toMatch(forms.spelling(), forms.token(), language));
            }
        }
        for (int i = 0; i < texts.size(); i++) {
            List<Span> spans = spans(texts.get(i));
            BitSet matched = matches(
                    spans, alternatives, i >= texts.size() - extracted.names().size());
            if (hasForms) {
                markForms(texts.get(i), spans, language, stems, matched);
            }
            if (!matched.isEmpty()) {
                return window(texts.get(i), matched);
            }
        }
        return texts.isEmpty() ? List.of() : window(texts.get(0), new BitSet());
    }

    private static List<Span> spans(String text) {
        List<Span> spans = new ArrayList<>();
        WordTokenizer.tokenize(text, (token, start, end) -> {
            if (spans.size() < SearchText.MAX_TOKENS) {
                spans.add(new Span(token, start, end));
            }
        });
        return spans;
    }

    /** The characters that belong to a wanted word or phrase. */
    private static BitSet matches(List<Span> spans, List<Alternative> alternatives, boolean isName) {
        List<String> tokens = spans.stream().map(Span::token).toList();
        BitSet matched = new BitSet();
        for (Alternative alternative : alternatives) {
            for (int at = 0; at < tokens.size(); at++) {
                int length = matchedTokens(alternative, tokens.subList(at, tokens.size()), isName);
                if (length > 0) {
                    matched.set(spans.get(at).start, spans.get(at + length - 1).end);
                }
            }
        }
        return matched;
    }

    /** How many leading tokens an alternative matches. */
    private static int matchedTokens(Alternative alternative, List<String> tokens, boolean isName) {
        if (alternative instanceof Alternative.Text text) {
            int length = text.tokens().size();
            return length <= tokens.size() && tokens.subList(0, length).equals(text.tokens()) ? length : 0;
        }
        String token = tokens.get(0);
        boolean matches = (alternative instanceof Alternative.Prefix prefix && token.startsWith(prefix.start()))
                || (isName
                        && alternative instanceof Alternative.Trait trait
                        && EventTraits.namePrefix(token).startsWith(trait.trait()))
                || (isName
                        && alternative instanceof Alternative.NameWithTypo name
                        && Typos.areWithinOneEdit(name.token(), token));
        return matches ? 1 : 0;
    }

    private static void markForms(String text, List<Span> spans, String language, Set<String> stems, BitSet matched) {
        for (Span span : spans) {
            Stems.index(WordTokenizer.spelling(text, span.start, span.end, span.token), span.token, language, stem -> {
                if (stems.contains(stem)) {
                    matched.set(span.start, span.end);
                }
            });
        }
    }

    private static List<Fragment> window(String text, BitSet matched) {
        int first = Math.max(matched.nextSetBit(0), 0);
        int start = text.length() <= MAX_LENGTH || first <= CONTEXT_BEFORE_MATCH
                ? 0
                : boundary(text, first - CONTEXT_BEFORE_MATCH, first);
        int end = text.length() - start <= MAX_LENGTH
                ? text.length()
                : boundary(text, start + MAX_LENGTH - 20, start + MAX_LENGTH);
        List<Fragment> fragments = new ArrayList<>();
        for (int from = start, to; from < end; from = to) {
            to = matched.get(from) ? matched.nextClearBit(from) : matched.nextSetBit(from);
            to = to < 0 ? end : Math.min(to, end);
            fragments.add(new Fragment(text.substring(from, to), matched.get(from)));
        }
        if (start > 0) {
            fragments.add(0, new Fragment("…", false));
        }
        if (end < text.length()) {
            fragments.add(new Fragment("…", false));
        }
        return fragments;
    }

    /**
     * A place to cut, from {@code from} on: at a space if one comes before {@code limit}, and never inside a surrogate
     * pair.
     */
    private static int boundary(String text, int from, int limit) {
        int space = text.indexOf(' ', from);
        return space >= 0 && space < limit ? space : from + (Character.isLowSurrogate(text.charAt(from)) ? 1 : 0);
    }
}
