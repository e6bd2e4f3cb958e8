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
 * How a group presents itself, and what it takes.
 *
 * @param tags as they stand in its kind 39000
 * @param endsAt in seconds, or {@link Event#NEVER}
 */
record Profile(List<List<String>> tags, long endsAt) {
    static final Profile BLANK = new Profile(List.of(), Event.NEVER);

    private static final List<String> TEXTS = List.of("name", "about", "picture", "banner");
    private static final String KINDS = "supported_kinds";
    private static final String MESSAGE_LIFETIME = "message_lifetime";
    private static final int MAX_TEXT_LENGTH = 2000;
    private static final int MAX_KINDS = 100;

    /**
     * An edit states all the fields, as NIP-29 has it, but some clients send only those that changed. So a flag stays
     * until an edit names its opposite. The lifetimes too stay if they are left out.
     */
    Profile editedBy(Event edit) {
        if (!edit.tag("parent").orElse("").isEmpty()) {
            throw new Refused(Outcome.UNSUPPORTED, "this relay has no subgroups");
        }
        List<List<String>> next = new ArrayList<>();
        for (String name : TEXTS) {
            if (edit.tag(name).orElse("").length() > MAX_TEXT_LENGTH) {
                throw Refused.invalid(name + " may have at most " + MAX_TEXT_LENGTH + " characters");
            }
            edit.tag(name).ifPresent(text -> next.add(List.of(name, text)));
        }
        Set<Flag> set = Flag.setBy(edit);
        Set<Flag> cleared = Flag.clearedBy(edit);
        Flag.where(flag -> set.contains(flag) || (has(flag) && !cleared.contains(flag)))
                .forEach(flag -> next.add(List.of(flag.tag())));
        named(edit.tags(), KINDS).findFirst().map(Profile::checkKinds).ifPresent(next::add);
        edit.tag(MESSAGE_LIFETIME)
                .or(() -> text(MESSAGE_LIFETIME))
                .filter(text -> !text.equals("0"))
                .ifPresent(text -> next.add(List.of(MESSAGE_LIFETIME, Long.toString(seconds(MESSAGE_LIFETIME, text)))));
        return new Profile(
                List.copyOf(next),
                edit.tag("lifetime")
                        .map(text -> edit.createdAt() + seconds("lifetime", text))
                        .orElse(endsAt));
    }

    Profile with(Set<Flag> flags) {
        Stream<List<String>> more = flags.stream().filter(flag -> !has(flag)).map(flag -> List.of(flag.tag()));
        return new Profile(Stream.concat(tags.stream(), more).toList(), endsAt);
    }

    boolean has(Flag flag) {
        return tags.contains(List.of(flag.tag()));
    }

    Optional<String> text(String name) {
        return named(tags, name).findFirst().map(tag -> tag.get(1));
    }

    /** In seconds. */
    Optional<Long> messageLifetime() {
        return text(MESSAGE_LIFETIME).map(Long::valueOf);
    }

    boolean takes(int kind) {
        return Kinds.isDeletion(kind) || named(tags, KINDS).allMatch(kinds -> kinds.contains(Integer.toString(kind)));
    }

    static Stream<List<String>> named(List<List<String>> tags, String name) {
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
