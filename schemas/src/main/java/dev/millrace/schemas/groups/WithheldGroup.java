package dev.millrace.schemas.groups;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.log.ControlChange;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Another relay's group whose events have come here, by import or from a trusted peer. Its members are not known, so
 * what it keeps from strangers at home is shown here only to its authors. Its invite codes are, whatever the flags.
 */
record WithheldGroup(String id, Set<Flag> flags) {
    static final String SECTION = "withheld-groups";

    /** The kinds that can show a group to be one. */
    static final Set<Integer> KINDS =
            Set.of(GroupKinds.CREATE, GroupKinds.EDIT, GroupKinds.METADATA, GroupKinds.INVITE, GroupKinds.JOIN);

    /** NIP-29 allows any id. A longer one than this is no real group's. */
    private static final int MAX_ID_LENGTH = 256;

    static Optional<WithheldGroup> namedBy(Event event) {
        boolean statesFlags = event.kind() != GroupKinds.INVITE && event.kind() != GroupKinds.JOIN;
        return event.tag(event.kind() == GroupKinds.METADATA ? "d" : "h")
                .filter(id -> id.length() <= MAX_ID_LENGTH && KINDS.contains(event.kind()))
                .map(id -> new WithheldGroup(id, statesFlags ? Flag.setBy(event) : Set.of()));
    }

    static WithheldGroup fromChange(ControlChange change) {
        List<String> tags = List.of(change.value().orElseThrow().split(" ", -1));
        return new WithheldGroup(change.name(), Flag.where(flag -> tags.contains(flag.tag())));
    }

    ControlChange toChange() {
        return ControlChange.put(SECTION, id, flagNames());
    }

    String flagNames() {
        return flags.stream().map(Flag::tag).collect(Collectors.joining(" "));
    }

    WithheldGroup including(WithheldGroup other) {
        return new WithheldGroup(id, Flag.where(flag -> flags.contains(flag) || other.flags.contains(flag)));
    }

    long heapBytes() {
        return 500 + 4L * id.length();
    }
}
