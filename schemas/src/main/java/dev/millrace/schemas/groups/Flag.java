package dev.millrace.schemas.groups;

import dev.millrace.schemas.event.Event;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Set;
import java.util.function.Predicate;

/** What a group keeps from those who are not members. In the order of their tags in a kind 39000. */
enum Flag {
    PRIVATE("public"),
    RESTRICTED("unrestricted"),
    HIDDEN("visible"),
    CLOSED("open");

    private final String tag = name().toLowerCase(Locale.ROOT);
    private final String opposite;

    Flag(String opposite) {
        this.opposite = opposite;
    }

    static Set<Flag> setBy(Event event) {
        return where(flag -> event.tag(flag.tag).isPresent());
    }

    /** Those whose opposite the event names. If it names a flag too, the flag stands. */
    static Set<Flag> clearedBy(Event event) {
        return where(flag ->
                event.tag(flag.opposite).isPresent() && event.tag(flag.tag).isEmpty());
    }

    static Set<Flag> where(Predicate<Flag> test) {
        Set<Flag> flags = EnumSet.allOf(Flag.class);
        flags.removeIf(test.negate());
        return flags;
    }

    String tag() {
        return tag;
    }
}
