package dev.millrace.schemas.groups;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * A group's metadata: its texts, flags, accepted kinds and lifetimes.
 *
 * @param tags as in its kind 39000
 * @param endsAt in seconds, or {@link Event#NEVER}
 */
record GroupMetadata(List<List<String>> tags, long endsAt) {
    static final GroupMetadata BLANK = new GroupMetadata(List.of(), Event.NEVER);

    private static final List<String> TEXT_TAGS = List.of("name", "about", "picture", "banner");
    private static final String KINDS = "supported_kinds";
    private static final String MESSAGE_LIFETIME = "message_lifetime";
    private static final int MAX_TEXT_LENGTH = 2000;
    private static final int MAX_KINDS = 100;

    /**
     * NIP-29 has an edit state all the fields, but some clients send only those that changed. So a flag stays until an
     * edit names its opposite. The lifetimes also stay if they are left out.
     */
    GroupMetadata editedBy(Event edit) {
        if (!edit.tag("parent").orElse("").isEmpty()) {
            throw new Refused(Outcome.UNSUPPORTED, "this relay has no subgroups");
        }
        List<List<String>> next = new ArrayList<>();
        for (String name : TEXT_TAGS) {
            if (edit.tag(name).orElse("").length() > MAX_TEXT_LENGTH) {
                throw Refused.invalid(name + " may have at most " + MAX_TEXT_LENGTH + " characters");
            }
            edit.tag(name).ifPresent(text -> next.add(List.of(name, text)));
        }
        Set<GroupFlag> set = GroupFlag.setBy(edit);
        Set<GroupFlag> cleared = GroupFlag.clearedBy(edit);
        GroupFlag.where(flag -> set.contains(flag) || (has(flag) && !cleared.contains(flag)))
                .forEach(flag -> next.add(List.of(flag.tag())));
        tagsNamed(edit.tags(), KINDS).findFirst().map(GroupMetadata::checkKinds).ifPresent(next::add);
        edit.tag(MESSAGE_LIFETIME)
                .or(() -> text(MESSAGE_LIFETIME))
                .filter(text -> !text.equals("0"))
                .ifPresent(text -> next.add(List.of(MESSAGE_LIFETIME, Long.toString(seconds(MESSAGE_LIFETIME, text)))));
        return new GroupMetadata(
                List.copyOf(next),
                edit.tag("lifetime")
                        .map(text -> edit.createdAt() + seconds("lifetime", text))
                        .orElse(endsAt));
    }

    GroupMetadata with(Set<GroupFlag> flags) {
        Stream<List<String>> more = flags.stream().filter(flag -> !has(flag)).map(flag -> List.of(flag.tag()));
        return new GroupMetadata(Stream.concat(tags.stream(), more).toList(), endsAt);
    }

    boolean has(GroupFlag flag) {
        return tags.contains(List.of(flag.tag()));
    }

    Optional<String> text(String name) {
        return tagsNamed(tags, name).findFirst().map(tag -> tag.get(1));
    }

    /** In seconds. */
    Optional<Long> messageLifetime() {
        return text(MESSAGE_LIFETIME).map(Long::valueOf);
    }

    boolean acceptsKind(int kind) {
        return Kinds.isDeletion(kind)
                || tagsNamed(tags, KINDS).allMatch(kinds -> kinds.contains(Integer.toString(kind)));
    }

    static Stream<List<String>> tagsNamed(List<List<String>> tags, String name) {
        return tags.stream().filter(tag -> !tag.isEmpty() && tag.get(0).equals(name));
    }

    private static List<String> checkKinds(List<String> tag) {
        if (tag.size() > MAX_KINDS + 1 || !tag.stream().skip(1).allMatch(kind -> kind.matches("[0-9]{1,5}"))) {
            throw Refused.invalid(KINDS + " lists at most " + MAX_KINDS + " kinds, as numbers");
        }
        return tag;
    }

    private static long seconds(String name, String lifetime) {
        if (!lifetime.matches("[1-9][0-9]{0,8}")) {
            throw Refused.invalid(name + " is a number of seconds from 1 to 999999999");
        }
        return Long.parseLong(lifetime);
    }
}
