package dev.millrace.schemas.groups;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.ControlChange;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** All the groups, folded from the control topic. Immutable. */
public final class Groups {
    /** With the other sections, the control state is to stay under an eighth of the heap. */
    public static final Groups NONE = within(Runtime.getRuntime().maxMemory() / 32 * 3);

    /** The section of the control topic that holds the proposals. */
    public static final String SECTION = "groups";

    /** Each private past is one more test of every event that a query finds in an opened group. */
    static final int MAX_PRIVATE_PASTS = 256;

    /** Ends the name whose removal drops a deleted group. A removal takes no memory, and compaction keeps it. */
    private static final String DROPPED = "/dropped";

    private final long budgetBytes;
    private final GroupRules rules;
    private final Map<String, Group> groups;
    private final Map<String, String> standing;
    private final WithheldGroups withheld;
    private final long hostedBytes;
    private final Privacy privacy;

    /** {@code standing} has, for each id, the name of the proposal that is in force, with the latest last. */
    private Groups(
            long budgetBytes,
            GroupRules rules,
            Map<String, Group> groups,
            Map<String, String> standing,
            Map<String, WithheldGroup> withheld,
            @Nullable Privacy earlier) {
        this.budgetBytes = budgetBytes;
        this.rules = rules;
        this.groups = groups;
        this.standing = standing;
        this.withheld = new WithheldGroups(withheld, groups, budgetBytes / 8);
        hostedBytes = groups.values().stream().mapToLong(Group::heapBytes).sum();
        privacy = new Privacy(groups, withheld.values(), rules.enabled(), earlier);
    }

    /** No groups yet. An eighth of the budget is for withheld ones, so that neither sort can crowd the other out. */
    static Groups within(long budgetBytes) {
        return new Groups(budgetBytes, GroupRules.DEFAULTS, Map.of(), Map.of(), Map.of(), null);
    }

    /** What a control state need keep of a change's value. A proposal is held here, in a fraction of its size. */
    @Internal
    public static Optional<String> retained(ControlChange change) {
        return change.value().map(value -> change.section().equals(SECTION) ? "" : value);
    }

    /** Whether a change can have an effect here. Removing a proposal has none: only spent ones are removed. */
    private static boolean isAffectedBy(ControlChange change) {
        return switch (change.section()) {
            case SECTION -> change.value().isPresent() || change.name().endsWith(DROPPED);
            case GroupRules.SECTION -> change.value().isPresent();
            default -> change.section().equals(WithheldGroup.SECTION);
        };
    }

    /** Of the proposals for one version of a group, the first on the topic stands. */
    public Groups with(List<ControlChange> changes) {
        List<ControlChange> relevant =
                changes.stream().filter(Groups::isAffectedBy).toList();
        if (relevant.isEmpty()) {
            return this;
        }
        GroupRules nextRules = rules;
        Map<String, Group> next = new HashMap<>(groups);
        Map<String, String> nextStanding = new LinkedHashMap<>(standing);
        Map<String, WithheldGroup> nextWithheld = new HashMap<>(withheld.byId);
        for (ControlChange change : relevant) {
            if (change.section().equals(GroupRules.SECTION)) {
                nextRules = GroupRules.fromJson(change.value().orElseThrow());
            } else if (change.section().equals(SECTION)) {
                fold(change, next, nextStanding);
            } else if (change.value().isPresent()) {
                nextWithheld.put(change.name(), WithheldGroup.fromChange(change));
            } else {
                nextWithheld.remove(change.name());
            }
        }
        return new Groups(budgetBytes, nextRules, next, nextStanding, nextWithheld, privacy);
    }

    public GroupRules rules() {
        return rules;
    }

    /** Deleted ones too, until they are {@link #drop dropped}. */
    public Collection<Group> all() {
        return Collections.unmodifiableCollection(groups.values());
    }

    public Optional<Group> find(String id) {
        return Optional.ofNullable(groups.get(id));
    }

    /** The ids of the deleted groups, in the order of their deletion. */
    @Internal
    public List<String> deletedIds() {
        return standing.keySet().stream()
                .filter(id -> find(id).filter(Group::isDeleted).isPresent())
                .toList();
    }

    /** Takes a deleted group off the heap. Its events must be erased, and something else must keep its id from reuse. */
    @Internal
    public static ControlChange drop(String id) {
        return ControlChange.remove(SECTION, id + DROPPED);
    }

    /** Removes those of the folded proposals that have lost or been superseded. None of them can stand again. */
    public List<ControlChange> withdraw(Set<String> proposals) {
        Set<String> spent = new HashSet<>(proposals);
        standing.values().forEach(spent::remove);
        return spent.stream().map(name -> ControlChange.remove(SECTION, name)).toList();
    }

    @Internal
    public WithheldGroups withheld() {
        return withheld;
    }

    /** What is kept from a reader who has proved these keys. It holds whether or not groups are switched on. */
    public List<Visibility.Restriction> restrictions(Set<String> keys) {
        return privacy.restrictions(keys);
    }

    /**
     * Whether a filter names a group that may hold more for a member. A hidden group looks like a missing one, unless its id
     * could be an MLS chat's, and so cannot be guessed.
     */
    public boolean callsForProof(Filter filter) {
        Set<String> named = filter.tags().getOrDefault("h", Set.of());
        return named.stream()
                .anyMatch(id -> find(id).map(group -> group.isPrivate() || (group.isHidden() && rules.enabled()))
                        .orElse(rules.enabled() && !MlsMessages.mayBeAskedBy(filter, id)));
    }

    /** Whether a filter asks for a description or list that only members get. A hidden group looks like a missing one. */
    @Internal
    public boolean asksForPrivateState(Filter filter) {
        Set<Integer> kinds = filter.kinds();
        if (!rules.enabled() || kinds == null || Collections.disjoint(kinds, GroupKinds.STATE)) {
            return false;
        }
        boolean asksForLists = !Collections.disjoint(kinds, Privacy.LIST_KINDS);
        return filter.tags().getOrDefault("d", Set.of()).stream()
                .anyMatch(id -> find(id).map(group -> group.isHidden() || (asksForLists && Privacy.hidesLists(group)))
                        .orElse(true));
    }

    boolean isEmpty() {
        return groups.isEmpty() && withheld.byId.isEmpty();
    }

    /**
     * Returns the version, or throws {@link Refused} if it has grown and there is no room for that. A quarter of the room
     * is kept for small groups, so that a few large ones cannot stop all the others.
     */
    Group checkRoomFor(Group next) {
        Optional<Group> present = find(next.id);
        boolean grows = next.contentBytes() > present.map(Group::contentBytes).orElse(-1L);
        long growth = next.heapBytes() - present.map(Group::heapBytes).orElse(0L);
        long room = budgetBytes - budgetBytes / 8;
        boolean small = next.heapBytes() * rules.maxGroups() <= room / 4;
        if (grows && hostedBytes + growth > (small ? room : room - room / 4)) {
            throw new Refused(
                    Outcome.RESTRICTED, "the relay's groups take all the memory that they may; contact its operator");
        }
        if (next.past.exists()
                && present.filter(group -> group.past.exists()).isEmpty()
                && groups.values().stream().filter(group -> group.past.exists()).count() >= MAX_PRIVATE_PASTS) {
            throw new Refused(
                    Outcome.RESTRICTED,
                    "the relay keeps the private past of at most " + MAX_PRIVATE_PASTS
                            + " opened groups; create a public group instead");
        }
        return next;
    }

    private static void fold(ControlChange change, Map<String, Group> groups, Map<String, String> standing) {
        if (change.value().isEmpty()) {
            String id = change.name().substring(0, change.name().length() - DROPPED.length());
            groups.remove(id);
            standing.remove(id);
            return;
        }
        Group proposed = Group.fromJson(change.value().get());
        Group present = groups.get(proposed.id);
        if (present == null || proposed.version > present.version) {
            groups.put(proposed.id, proposed);
            standing.remove(proposed.id);
            standing.put(proposed.id, change.name());
        }
    }
}
