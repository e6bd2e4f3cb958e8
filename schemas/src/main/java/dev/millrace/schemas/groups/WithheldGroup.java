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
 * @param hidesSomething whether an event has shown that it has something to hide, if only invite codes
 * @param importing whether an import of its events is under way. Meanwhile it counts as private and hidden.
 * @param clashes whether another group that is hosted here has its id
 */
record WithheldGroup(String id, Set<GroupFlag> flags, boolean hidesSomething, boolean importing, boolean clashes) {
    static final String SECTION = "withheld-groups";

    private static final String INVITES = "invites";
    private static final String IMPORTING = "importing";
    private static final String CLASHES = "clashes";

    WithheldGroup(String id, Set<GroupFlag> flags, boolean hidesSomething, boolean importing) {
        this(id, flags, hidesSomething, importing, false);
    }

    static WithheldGroup fromChange(ControlChange change) {
        List<String> words = List.of(change.value().orElseThrow().split(" ", -1));
        return new WithheldGroup(
                change.name(),
                GroupFlag.where(flag -> words.contains(flag.tag())),
                words.contains(INVITES),
                words.contains(IMPORTING),
                words.contains(CLASHES));
    }

    /** The change that stores it, or that removes it if it has nothing to hide. */
    ControlChange toChange() {
        return hidesSomething || importing
                ? ControlChange.put(SECTION, id, words())
                : ControlChange.remove(SECTION, id);
    }

    String words() {
        return Stream.concat(
                        flags.stream().map(GroupFlag::tag),
                        Stream.of(hidesSomething ? INVITES : "", importing ? IMPORTING : "", clashes ? CLASHES : ""))
                .filter(word -> !word.isEmpty())
                .collect(Collectors.joining(" "));
    }

    boolean countsAs(GroupFlag flag) {
        return importing || flags.contains(flag);
    }

    WithheldGroup merge(WithheldGroup other) {
        return new WithheldGroup(
                id,
                GroupFlag.where(flag -> flags.contains(flag) || other.flags.contains(flag)),
                hidesSomething || other.hidesSomething,
                importing || other.importing,
                clashes || other.clashes);
    }

    long heapBytes() {
        return 600 + 4L * id.length();
    }
}
