package dev.millrace.schemas.groups;

import dev.millrace.schemas.log.ControlChange;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What is known of one of the {@link WithheldGroups}.
 *
 * @param flags all that its events have ever set
 * @param invites whether an event has shown that it has something to keep, if only invite codes
 * @param importing whether an import that brings its events has yet to end, until when it counts as private and hidden
 * @param clashes whether another group that is hosted here has its id
 */
record WithheldGroup(String id, Set<Flag> flags, boolean invites, boolean importing, boolean clashes) {
    static final String SECTION = "withheld-groups";

    private static final String INVITES = "invites";
    private static final String IMPORTING = "importing";
    private static final String CLASHES = "clashes";

    WithheldGroup(String id, Set<Flag> flags, boolean invites, boolean importing) {
        this(id, flags, invites, importing, false);
    }

    static WithheldGroup fromChange(ControlChange change) {
        List<String> words = List.of(change.value().orElseThrow().split(" ", -1));
        return new WithheldGroup(
                change.name(),
                Flag.where(flag -> words.contains(flag.tag())),
                words.contains(INVITES),
                words.contains(IMPORTING),
                words.contains(CLASHES));
    }

    /** One of which nothing is known is removed. */
    ControlChange toChange() {
        return invites || importing ? ControlChange.put(SECTION, id, words()) : ControlChange.remove(SECTION, id);
    }

    String words() {
        return Stream.concat(
                        flags.stream().map(Flag::tag),
                        Stream.of(invites ? INVITES : "", importing ? IMPORTING : "", clashes ? CLASHES : ""))
                .filter(word -> !word.isEmpty())
                .collect(Collectors.joining(" "));
    }

    boolean countsAs(Flag flag) {
        return importing || flags.contains(flag);
    }

    WithheldGroup including(WithheldGroup other) {
        return new WithheldGroup(
                id,
                Flag.where(flag -> flags.contains(flag) || other.flags.contains(flag)),
                invites || other.invites,
                importing || other.importing,
                clashes || other.clashes);
    }

    long heapBytes() {
        return 600 + 4L * id.length();
    }
}
