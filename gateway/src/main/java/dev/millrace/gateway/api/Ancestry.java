package dev.millrace.gateway.api;

import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import java.util.List;
import java.util.stream.Stream;

/**
 * What an event says it answers, by NIP-10 or NIP-22. A name is an id or an address, and a comment may give both for
 * one event. Both lists are empty for an event that answers no other.
 */
record Ancestry(List<String> root, List<String> parent) {
    private static final int MARKER = 3;

    static Ancestry of(Event event) {
        return switch (event.kind()) {
            case Kinds.NOTE -> ofNote(event);
            case Kinds.COMMENT -> of(first(event.tags(), "E", "A"), first(event.tags(), "e", "a"));
            default -> new Ancestry(List.of(), List.of());
        };
    }

    private static Ancestry of(List<String> root, List<String> parent) {
        return new Ancestry(root, parent.isEmpty() ? root : parent);
    }

    /** The names by which others may answer an event. */
    static List<String> namesOf(Event event) {
        return Stream.concat(Stream.of(event.id()), event.address().map(Address::toString).stream())
                .toList();
    }

    private static Ancestry ofNote(Event event) {
        // Notes that answered articles before NIP-22 mark an a tag.
        Ancestry marked = of(marked(event, "root"), marked(event, "reply"));
        if (!marked.parent.isEmpty()) {
            return marked;
        }
        List<String> ids = event.tags().stream()
                .filter(tag -> isName(tag, "e") && !hasMarker(tag, "mention"))
                .map(tag -> tag.get(1))
                .toList();
        return ids.isEmpty() ? marked : of(List.of(ids.get(0)), List.of(ids.get(ids.size() - 1)));
    }

    private static List<String> marked(Event event, String marker) {
        return first(event.tags().stream().filter(tag -> hasMarker(tag, marker)).toList(), "e", "a");
    }

    private static List<String> first(List<List<String>> tags, String... letters) {
        return Stream.of(letters)
                .flatMap(letter ->
                        tags.stream().filter(tag -> isName(tag, letter)).limit(1))
                .map(tag -> tag.get(1))
                .toList();
    }

    private static boolean isName(List<String> tag, String letter) {
        return tag.size() > 1
                && tag.get(0).equals(letter)
                && (letter.equalsIgnoreCase("e")
                        ? Hex.isKey(tag.get(1))
                        : Address.parse(tag.get(1)).isPresent());
    }

    private static boolean hasMarker(List<String> tag, String marker) {
        return tag.size() > MARKER && tag.get(MARKER).equals(marker);
    }
}
