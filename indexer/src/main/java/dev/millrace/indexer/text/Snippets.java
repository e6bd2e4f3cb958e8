package dev.millrace.indexer.text;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.node.Snapshot.Fragment;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.stream.Stream;

/** Picks the part of an event that shows why a search found it. */
public final class Snippets {
    private static final int LENGTH = 240;
    private static final int LEAD_IN = 60;

    private record Span(String token, int start, int end) {}

    private Snippets() {}

    public static List<Fragment> of(Event event, Search search, List<String> searchTags) {
        Passages passages = Passages.of(event, searchTags);
        List<String> texts = Stream.of(passages.bodies(), passages.titles(), passages.names())
                .flatMap(List::stream)
                .toList();
        for (int i = 0; i < texts.size(); i++) {
            boolean isName = i >= texts.size() - passages.names().size();
            BitSet matched = matches(texts.get(i), search, isName);
            if (!matched.isEmpty()) {
                return window(texts.get(i), matched);
            }
        }
        return texts.isEmpty() ? List.of() : window(texts.get(0), new BitSet());
    }

    /** The characters that belong to a wanted word or phrase. */
    private static BitSet matches(String text, Search search, boolean isName) {
        List<Span> spans = new ArrayList<>();
        Words.cut(text, (token, start, end) -> {
            if (spans.size() < SearchText.MAX_TOKENS) {
                spans.add(new Span(token, start, end));
            }
        });
        List<String> tokens = spans.stream().map(Span::token).toList();
        BitSet matched = new BitSet();
        for (Search.Clause clause : search.wanted()) {
            int length = clause.tokens().size();
            for (int at = 0; at + length <= tokens.size(); at++) {
                boolean startsName = isName
                        && clause.startsName()
                        && tokens.get(at).startsWith(clause.tokens().get(0));
                if (startsName || tokens.subList(at, at + length).equals(clause.tokens())) {
                    matched.set(spans.get(at).start, spans.get(at + length - 1).end);
                }
            }
        }
        return matched;
    }

    private static List<Fragment> window(String text, BitSet matched) {
        int first = Math.max(matched.nextSetBit(0), 0);
        int start = text.length() <= LENGTH || first <= LEAD_IN ? 0 : boundary(text, first - LEAD_IN, first);
        int end = text.length() - start <= LENGTH ? text.length() : boundary(text, start + LENGTH - 20, start + LENGTH);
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

    /** A place to cut, from {@code from} on: at a space if one comes before {@code limit}, and never inside a pair. */
    private static int boundary(String text, int from, int limit) {
        int space = text.indexOf(' ', from);
        return space >= 0 && space < limit ? space : from + (Character.isLowSurrogate(text.charAt(from)) ? 1 : 0);
    }
}
