package dev.millrace.schemas.event;

import dev.millrace.schemas.api.Internal;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** Reply threading: NIP-10 for notes, NIP-C7 for chat, and NIP-22 for everything else. */
@Internal
public final class Replies {
    public static final int CHAT = 9;
    public static final List<Integer> KINDS = List.of(Kinds.NOTE, CHAT, Kinds.COMMENT);

    private Replies() {}

    /** The id of the thread's root, or the event's own id if it is not a reply. */
    public static String rootOf(Event event) {
        Stream<String> marked =
                references(event).filter(tag -> marker(tag).equals("root")).map(tag -> tag.get(1));
        Stream<String> others =
                references(event).filter(tag -> !marker(tag).equals("mention")).map(tag -> tag.get(1));
        return Stream.of(event.tagValues("E").stream(), marked, others)
                .flatMap(ids -> ids)
                .filter(Hex::isKey)
                .findFirst()
                .orElse(event.id());
    }

    public static int kindOfReplyTo(Event parent) {
        return parent.kind() == Kinds.NOTE || parent.kind() == CHAT ? parent.kind() : Kinds.COMMENT;
    }

    public static List<List<String>> tagsOfReplyTo(Event parent) {
        List<List<String>> tags = new ArrayList<>();
        if (kindOfReplyTo(parent) == Kinds.COMMENT) {
            if (parent.kind() == Kinds.COMMENT) {
                parent.tags().stream()
                        .filter(tag -> tag.size() > 1 && tag.get(0).matches("[AEIKP]"))
                        .forEach(tags::add);
            } else {
                targetTags(parent).forEach(tag -> tags.add(List.of(tag.get(0).toUpperCase(Locale.ROOT), tag.get(1))));
            }
            tags.addAll(targetTags(parent));
            return tags;
        }
        tags.add(List.of("e", rootOf(parent), "", "root"));
        if (!rootOf(parent).equals(parent.id())) {
            tags.add(List.of("e", parent.id(), "", "reply"));
        }
        if (parent.kind() == CHAT) {
            tags.add(List.of("q", parent.id(), "", parent.pubkey()));
        }
        tags.add(List.of("p", parent.pubkey()));
        return tags;
    }

    /** The tags by which a comment or a reaction names its target. */
    public static List<List<String>> targetTags(Event target) {
        List<List<String>> tags = new ArrayList<>(
                List.of(List.of("e", target.id()), List.of("p", target.pubkey()), List.of("k", "" + target.kind())));
        target.address().ifPresent(address -> tags.add(List.of("a", address.toString())));
        return tags;
    }

    private static Stream<List<String>> references(Event event) {
        return event.tags().stream().filter(tag -> tag.size() > 1 && tag.get(0).equals("e"));
    }

    private static String marker(List<String> tag) {
        return tag.size() > 3 ? tag.get(3) : "";
    }
}
