package dev.millrace.schemas.groups;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.log.ControlChange;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * Other relays' groups whose events come here by import or from a trusted peer. Their members are not known, so what
 * such a group keeps from strangers at home is shown here only to its authors. A group that is hosted here goes by its
 * own flags instead, unless an import shows that it has taken an older private group's id. Each method whose name starts with {@code on} gives the change, if any, that is called for.
 * Immutable.
 */
@Internal
public final class WithheldGroups {
    /** NIP-29 allows any id. A longer one than this is no real group's. */
    private static final int MAX_ID_LENGTH = 256;

    private static final Set<Integer> WITH_FLAGS = Set.of(GroupKinds.CREATE, GroupKinds.EDIT, GroupKinds.METADATA);

    final Map<String, WithheldGroup> byId;
    private final Map<String, Group> hosted;
    private final long budgetBytes;
    private final long heapBytes;

    WithheldGroups(Map<String, WithheldGroup> byId, Map<String, Group> hosted, long budgetBytes) {
        this.byId = byId;
        this.hosted = hosted;
        this.budgetBytes = budgetBytes;
        heapBytes = byId.values().stream().mapToLong(WithheldGroup::heapBytes).sum();
    }

    /** Ends the withholding of a group. */
    public static ControlChange release(String id) {
        return ControlChange.remove(WithheldGroup.SECTION, id);
    }

    /** By id, what is known of each: its flags, {@code invites}, {@code importing} and {@code clashes}, with spaces between them. */
    public SortedMap<String, String> list() {
        SortedMap<String, String> words = new TreeMap<>();
        byId.forEach((id, group) -> words.put(id, group.words()));
        return words;
    }

    public int size() {
        return byId.size();
    }

    public boolean isBeingImported(String id) {
        return find(id).filter(WithheldGroup::importing).isPresent();
    }

    /** Before any event of the group is imported. It leaves half the room for groups that are known to be private. */
    public Optional<ControlChange> onImportStart(String id) {
        return hosted.containsKey(id) || (!byId.containsKey(id) && heapBytes >= budgetBytes / 2)
                ? Optional.empty()
                : include(new WithheldGroup(id, Set.of(), false, true));
    }

    /** Before this event, which must be genuine, is imported. */
    public Optional<ControlChange> onImportOf(Event event) {
        Set<Flag> flags = WITH_FLAGS.contains(event.kind()) ? Flag.setBy(event) : Set.of();
        boolean keepsSomething = flags.stream().anyMatch(flag -> flag != Flag.RESTRICTED)
                || event.kind() == GroupKinds.INVITE
                || (event.kind() == GroupKinds.JOIN && event.tag("code").isPresent());
        return event.tag(event.kind() == GroupKinds.METADATA ? "d" : "h")
                .filter(id -> Optional.ofNullable(hosted.get(id))
                        .map(here -> clashes(here, event, flags))
                        .orElse(keepsSomething))
                .flatMap(id -> include(new WithheldGroup(id, flags, true, false, hosted.containsKey(id))));
    }

    public Optional<ControlChange> onImportEnd(String id) {
        return find(id).filter(WithheldGroup::importing)
                .map(group -> new WithheldGroup(id, group.flags(), group.invites(), false, group.clashes()).toChange());
    }

    /** For a kind 39000 that a trusted peer has signed about a group of its own. */
    public Optional<ControlChange> onDescription(Event description) {
        return description.tag("d").flatMap(id -> include(new WithheldGroup(id, Flag.setBy(description), true, false)));
    }

    Optional<WithheldGroup> find(String id) {
        return Optional.ofNullable(byId.get(id));
    }

    boolean isFull() {
        return heapBytes >= budgetBytes;
    }

    private static boolean clashes(Group here, Event imported, Set<Flag> flags) {
        return flags.contains(Flag.PRIVATE) && !here.isPrivate() && here.history.beganAfter(imported.createdAt());
    }

    private Optional<ControlChange> include(WithheldGroup news) {
        Optional<WithheldGroup> present = find(news.id());
        WithheldGroup next = present.map(news::including).orElse(news);
        boolean needed = present.map(group -> !group.equals(next))
                .orElse(!isFull() && news.id().length() <= MAX_ID_LENGTH);
        return needed ? Optional.of(next.toChange()) : Optional.empty();
    }
}
