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
 * Other relays' groups whose events come here by import or from a trusted peer. Their members are not known, so what
 * such a group keeps from strangers at home is shown here only to its authors. A group that is hosted here goes by its
 * own flags instead, unless an import shows that another group has its id. Each method whose name starts with
 * {@code on} gives the change, if any, that is called for. Immutable.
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

    /** Before any event of the group is imported. It leaves half the room for groups that are known to be private. */
    public Optional<ControlChange> onImportStart(String id) {
        return hosted.containsKey(id) || (!byId.containsKey(id) && heapBytes >= budgetBytes / 2)
                ? Optional.empty()
                : include(new WithheldGroup(id, Set.of(), false, true));
    }

    /** Whether events of another relay's group lie under the id of one that is hosted here. */
    public boolean clashes(String id) {
        return find(id).filter(WithheldGroup::clashes).isPresent();
    }

    /**
     * Before this event, which must be genuine, is imported. If its group is hosted here, it must be neither one that is
     * stored already nor one of the relay's own.
     */
    public Optional<ControlChange> onImportOf(Event event) {
        Set<Flag> flags = WITH_FLAGS.contains(event.kind()) ? Flag.setBy(event) : EnumSet.noneOf(Flag.class);
        if (event.kind() == GroupKinds.METADATA) {
            PrivatePast.describedBy(event).ifPresent(flags::add);
        }
        boolean closes = flags.stream().anyMatch(flag -> flag != Flag.RESTRICTED);
        boolean keepsSomething = closes
                || event.kind() == GroupKinds.INVITE
                || (event.kind() == GroupKinds.JOIN && event.tag("code").isPresent());
        return event.tag(event.kind() == GroupKinds.METADATA ? "d" : "h")
                .filter(id -> Optional.ofNullable(hosted.get(id))
                        .map(here -> closes && !mayBeOwn(here, event))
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

    /** Dates and members prove little: whoever took the id may have chosen them. */
    private static boolean mayBeOwn(Group here, Event imported) {
        return here.remembers(imported)
                || (imported.kind() == GroupKinds.EDIT
                        && here.members.get(imported.pubkey()) == Role.ADMIN
                        && !here.history.beganAfter(imported.createdAt()));
    }

    private Optional<ControlChange> include(WithheldGroup news) {
        Optional<WithheldGroup> present = find(news.id());
        WithheldGroup next = present.map(news::including).orElse(news);
        boolean needed = present.map(group -> !group.equals(next))
                .orElse(!isFull() && news.id().length() <= MAX_ID_LENGTH);
        return needed ? Optional.of(next.toChange()) : Optional.empty();
    }
}
