package dev.millrace.gateway.api;

import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import java.util.List;
import java.util.stream.Stream;

/**
 * The root and parent that an event replies to, by NIP-10 or NIP-22. Each list has an id, an address, or both for one
 * event. Both lists are empty if the event is not a reply.
 */
record ReplyParents(List<String> root, List<String> parent) {
    private static final int MARKER_INDEX = 3;

    static ReplyParents of(Event event) {
        return switch (event.kind()) {
            case Kinds.NOTE -> ofNote(event);
            case Kinds.COMMENT -> of(first(event.tags(), "E", "A"), first(event.tags(), "e", "a"));
            default -> new ReplyParents(List.of(), List.of());
        };
    }

    private static ReplyParents of(List<String> root, List<String> parent) {
        return new ReplyParents(root, parent.isEmpty() ? root : parent);
    }

    /** The id, and the address if any, by which replies may reference an event. */
    static List<String> referencesTo(Event event) {
        return Stream.concat(Stream.of(event.id()), event.address().map(Address::toString).stream())
                .toList();
    }

    private static ReplyParents ofNote(Event event) {
        // Before NIP-22, notes replied to articles with a marked "a" tag.
        ReplyParents marked = of(marked(event, "root"), marked(event, "reply"));
        if (!marked.parent.isEmpty()) {
            return marked;
        }
        List<String> ids = event.tags().stream()
                .filter(tag -> isReference(tag, "e") && !hasMarker(tag, "mention"))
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
                        tags.stream().filter(tag -> isReference(tag, letter)).limit(1))
                .map(tag -> tag.get(1))
                .toList();
    }

    private static boolean isReference(List<String> tag, String letter) {
        return tag.size() > 1
                && tag.get(0).equals(letter)
                && (letter.equalsIgnoreCase("e")
                        ? Hex.isKey(tag.get(1))
                        : Address.parse(tag.get(1)).isPresent());
    }

    private static boolean hasMarker(List<String> tag, String marker) {
        return tag.size() > MARKER_INDEX && tag.get(MARKER_INDEX).equals(marker);
    }
}
