package dev.millrace.schemas.groups;

import dev.millrace.schemas.event.Event;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Set;
import java.util.function.Predicate;

/** A restriction that a group puts on non-members. Declared in the order of the tags in a kind 39000. */
enum GroupFlag {
    PRIVATE("public"),
    RESTRICTED("unrestricted"),
    HIDDEN("visible"),
    CLOSED("open");

    private final String tag = name().toLowerCase(Locale.ROOT);
    private final String opposite;

    GroupFlag(String opposite) {
        this.opposite = opposite;
    }

    static Set<GroupFlag> setBy(Event event) {
        return where(flag -> event.tag(flag.tag).isPresent());
    }

    /** The flags whose opposite tag the event has. If it has the flag's own tag too, the flag wins. */
    static Set<GroupFlag> clearedBy(Event event) {
        return where(flag ->
                event.tag(flag.opposite).isPresent() && event.tag(flag.tag).isEmpty());
    }

    static Set<GroupFlag> where(Predicate<GroupFlag> test) {
        Set<GroupFlag> flags = EnumSet.allOf(GroupFlag.class);
        flags.removeIf(test.negate());
        return flags;
    }

    String tag() {
        return tag;
    }
}
