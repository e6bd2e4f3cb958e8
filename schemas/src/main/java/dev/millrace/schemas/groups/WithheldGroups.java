package dev.millrace.schemas.groups;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.log.ControlChange;
import java.util.EnumSet;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/**
 * Other relays' groups whose events arrive by import or from a trusted peer. Their members are not known, so what such
 * a group hides from non-members on its own relay is shown here only to its authors. A group that is hosted here
 * follows its own flags instead, unless an import shows that another group has its id. Each method whose name starts
 * with {@code on} returns the control change that is needed, if any. Immutable.
 */
@Internal
public final class WithheldGroups {
    /** NIP-29 allows any id, but no real group has one longer than this. */
    private static final int MAX_ID_LENGTH = 256;

    private static final Set<Integer> KINDS_WITH_FLAGS =
            Set.of(GroupKinds.CREATE, GroupKinds.EDIT, GroupKinds.METADATA);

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

    /**
     * By id, what is known of each: its flags, {@code invites}, {@code importing} and {@code clashes}, with spaces
     * between them.
     */
    public NavigableMap<String, String> list() {
        NavigableMap<String, String> words = new TreeMap<>();
        byId.forEach((id, group) -> words.put(id, group.words()));
        return words;
    }

    public int size() {
        return byId.size();
    }

    public boolean isBeingImported(String id) {
        return find(id).filter(WithheldGroup::importing).isPresent();
    }

    /** Call before importing any event of the group. It leaves half the budget for groups known to be private. */
    public Optional<ControlChange> onImportStart(String id) {
        return hosted.containsKey(id) || (!byId.containsKey(id) && heapBytes >= budgetBytes / 2)
                ? Optional.empty()
                : mergeChange(new WithheldGroup(id, Set.of(), false, true));
    }

    /** Whether another relay's group has events stored here under the id of a hosted group. */
    public boolean clashes(String id) {
        return find(id).filter(WithheldGroup::clashes).isPresent();
    }

    /**
     * Call before importing this event, which must be verified. If its group is hosted here, the event must be neither
     * stored already nor one of the relay's own.
     */
    public Optional<ControlChange> onImportOf(Event event) {
        Set<GroupFlag> flags =
                KINDS_WITH_FLAGS.contains(event.kind()) ? GroupFlag.setBy(event) : EnumSet.noneOf(GroupFlag.class);
        if (event.kind() == GroupKinds.METADATA) {
            PrivateHistory.describedBy(event).ifPresent(flags::add);
        }
        boolean restrictsAccess = flags.stream().anyMatch(flag -> flag != GroupFlag.RESTRICTED);
        boolean hasSomethingToHide = restrictsAccess
                || event.kind() == GroupKinds.INVITE
                || (event.kind() == GroupKinds.JOIN && event.tag("code").isPresent());
        return event.tag(event.kind() == GroupKinds.METADATA ? "d" : "h")
                .filter(id -> Optional.ofNullable(hosted.get(id))
                        .map(hostedGroup -> restrictsAccess && !mayBeOwn(hostedGroup, event))
                        .orElse(hasSomethingToHide))
                .flatMap(id -> mergeChange(new WithheldGroup(id, flags, true, false, hosted.containsKey(id))));
    }

    public Optional<ControlChange> onImportEnd(String id) {
        return find(id).filter(WithheldGroup::importing)
                .map(group -> new WithheldGroup(id, group.flags(), group.hidesSomething(), false, group.clashes())
                        .toChange());
    }

    /** For a kind 39000 that a trusted peer has signed about a group of its own. */
    public Optional<ControlChange> onDescription(Event description) {
        return description
                .tag("d")
                .flatMap(id -> mergeChange(new WithheldGroup(id, GroupFlag.setBy(description), true, false)));
    }

    Optional<WithheldGroup> find(String id) {
        return Optional.ofNullable(byId.get(id));
    }

    boolean isFull() {
        return heapBytes >= budgetBytes;
    }

    /** Dates and members prove little: whoever took the id may have chosen them. */
    private static boolean mayBeOwn(Group hostedGroup, Event imported) {
        return hostedGroup.remembers(imported)
                || (imported.kind() == GroupKinds.EDIT
                        && hostedGroup.members.get(imported.pubkey()) == Role.ADMIN
                        && !hostedGroup.history.beganAfter(imported.createdAt()));
    }

    private Optional<ControlChange> mergeChange(WithheldGroup update) {
        Optional<WithheldGroup> existing = find(update.id());
        WithheldGroup next = existing.map(update::merge).orElse(update);
        boolean needed = existing.map(group -> !group.equals(next))
                .orElse(!isFull() && update.id().length() <= MAX_ID_LENGTH);
        return needed ? Optional.of(next.toChange()) : Optional.empty();
    }
}
