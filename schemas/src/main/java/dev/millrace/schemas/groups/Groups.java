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

/** The state of all NIP-29 groups, built by replaying the control topic. Immutable. */
public final class Groups {
    /** No groups. The budget is set so that the whole control state stays under an eighth of the heap. */
    public static final Groups NONE = withBudget(Runtime.getRuntime().maxMemory() / 32 * 3);

    /** The section of the control topic that holds the proposals. */
    public static final String SECTION = "groups";

    /** Each private history adds one test for every event that a query finds in an opened group. */
    static final int MAX_PRIVATE_HISTORIES = 256;

    /**
     * Removing the name of a group's id plus this suffix drops that deleted group. A removal takes no memory, and
     * compaction keeps it.
     */
    private static final String DROPPED = "/dropped";

    private final long budgetBytes;
    private final GroupRules rules;
    private final Map<String, Group> groups;
    private final Map<String, String> winningProposals;
    private final WithheldGroups withheld;
    private final long hostedBytes;
    private final GroupPrivacy privacy;

    /** {@code winningProposals} has, for each id, the name of the proposal that is in force, with the latest last. */
    private Groups(
            long budgetBytes,
            GroupRules rules,
            Map<String, Group> groups,
            Map<String, String> winningProposals,
            Map<String, WithheldGroup> withheld,
            @Nullable GroupPrivacy previous) {
        this.budgetBytes = budgetBytes;
        this.rules = rules;
        this.groups = groups;
        this.winningProposals = winningProposals;
        this.withheld = new WithheldGroups(withheld, groups, budgetBytes / 8);
        hostedBytes = groups.values().stream().mapToLong(Group::heapBytes).sum();
        privacy = new GroupPrivacy(groups, withheld.values(), rules.enabled(), previous);
    }

    /** No groups yet. An eighth of the budget is for withheld groups, so that they and hosted ones never compete. */
    static Groups withBudget(long budgetBytes) {
        return new Groups(budgetBytes, GroupRules.DEFAULTS, Map.of(), Map.of(), Map.of(), null);
    }

    /**
     * The part of a change's value that {@code ControlState} must keep. Of a proposal it keeps nothing, since this
     * class has it in a much smaller form.
     */
    @Internal
    public static Optional<String> retained(ControlChange change) {
        return change.value().map(value -> change.section().equals(SECTION) ? "" : value);
    }

    /** Whether a change can have an effect here. Removing a proposal has none: only obsolete ones are removed. */
    private static boolean isAffectedBy(ControlChange change) {
        return switch (change.section()) {
            case SECTION -> change.value().isPresent() || change.name().endsWith(DROPPED);
            case GroupRules.SECTION -> change.value().isPresent();
            default -> change.section().equals(WithheldGroup.SECTION);
        };
    }

    /** Applies changes. Of the proposals for one version of a group, the first on the topic wins. */
    public Groups with(List<ControlChange> changes) {
        List<ControlChange> relevant =
                changes.stream().filter(Groups::isAffectedBy).toList();
        if (relevant.isEmpty()) {
            return this;
        }
        GroupRules nextRules = rules;
        Map<String, Group> next = new HashMap<>(groups);
        Map<String, String> nextWinningProposals = new LinkedHashMap<>(winningProposals);
        Map<String, WithheldGroup> nextWithheld = new HashMap<>(withheld.byId);
        for (ControlChange change : relevant) {
            if (change.section().equals(GroupRules.SECTION)) {
                nextRules = GroupRules.fromJson(change.value().orElseThrow());
            } else if (change.section().equals(SECTION)) {
                applyProposal(change, next, nextWinningProposals);
            } else if (change.value().isPresent()) {
                nextWithheld.put(change.name(), WithheldGroup.fromChange(change));
            } else {
                nextWithheld.remove(change.name());
            }
        }
        return new Groups(budgetBytes, nextRules, next, nextWinningProposals, nextWithheld, privacy);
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
        return winningProposals.keySet().stream()
                .filter(id -> find(id).filter(Group::isDeleted).isPresent())
                .toList();
    }

    /**
     * Takes a deleted group off the heap. Its events must be erased, and something else must prevent reuse of its id.
     */
    @Internal
    public static ControlChange drop(String id) {
        return ControlChange.remove(SECTION, id + DROPPED);
    }

    /** Changes that remove those of the applied proposals that lost or were superseded. None of them can win again. */
    public List<ControlChange> withdraw(Set<String> proposals) {
        Set<String> obsolete = new HashSet<>(proposals);
        winningProposals.values().forEach(obsolete::remove);
        return obsolete.stream()
                .map(name -> ControlChange.remove(SECTION, name))
                .toList();
    }

    @Internal
    public WithheldGroups withheld() {
        return withheld;
    }

    /** What is hidden from a reader with these authenticated keys. It applies whether or not groups are enabled. */
    public List<Visibility.Restriction> restrictions(Set<String> keys) {
        return privacy.restrictions(keys);
    }

    /**
     * Whether a filter names a group in which an authenticated member may see more. A hidden group looks like a missing
     * one, unless its id could be an MLS chat's, and so cannot be guessed.
     */
    public boolean callsForProof(Filter filter) {
        Set<String> named = filter.tags().getOrDefault("h", Set.of());
        return named.stream()
                .anyMatch(id -> find(id).map(group -> group.isPrivate() || (group.isHidden() && rules.enabled()))
                        .orElse(rules.enabled() && !MlsMessages.mayBeRequestedBy(filter, id)));
    }

    /**
     * Whether a filter asks for a description or list that only members get. A hidden group looks like a missing one.
     */
    @Internal
    public boolean asksForPrivateState(Filter filter) {
        Set<Integer> kinds = filter.kinds();
        if (!rules.enabled() || kinds == null || Collections.disjoint(kinds, GroupKinds.STATE)) {
            return false;
        }
        boolean asksForLists = !Collections.disjoint(kinds, GroupPrivacy.LIST_KINDS);
        return filter.tags().getOrDefault("d", Set.of()).stream()
                .anyMatch(id -> find(id).map(
                                group -> group.isHidden() || (asksForLists && GroupPrivacy.hidesLists(group)))
                        .orElse(true));
    }

    boolean isEmpty() {
        return groups.isEmpty() && withheld.byId.isEmpty();
    }

    /**
     * Returns {@code next}, or throws {@link Refused} if it has grown beyond the memory budget. A quarter of the budget
     * is reserved for small groups, so that a few large ones cannot block all the others.
     */
    Group checkCapacityFor(Group next) {
        Optional<Group> existing = find(next.id);
        boolean grows = next.contentBytes() > existing.map(Group::contentBytes).orElse(-1L);
        long growth = next.heapBytes() - existing.map(Group::heapBytes).orElse(0L);
        long hostedBudgetBytes = budgetBytes - budgetBytes / 8;
        boolean small = next.heapBytes() * rules.maxGroups() <= hostedBudgetBytes / 4;
        if (grows && hostedBytes + growth > (small ? hostedBudgetBytes : hostedBudgetBytes - hostedBudgetBytes / 4)) {
            throw new Refused(
                    Outcome.RESTRICTED, "the relay's groups take all the memory that they may; contact its operator");
        }
        if (next.privateHistory.exists()
                && existing.filter(group -> group.privateHistory.exists()).isEmpty()
                && groups.values().stream()
                                .filter(group -> group.privateHistory.exists())
                                .count()
                        >= MAX_PRIVATE_HISTORIES) {
            throw new Refused(
                    Outcome.RESTRICTED,
                    "the relay keeps the private past of at most " + MAX_PRIVATE_HISTORIES
                            + " opened groups; create a public group instead");
        }
        return next;
    }

    private static void applyProposal(
            ControlChange change, Map<String, Group> groups, Map<String, String> winningProposals) {
        if (change.value().isEmpty()) {
            String id = change.name().substring(0, change.name().length() - DROPPED.length());
            groups.remove(id);
            winningProposals.remove(id);
            return;
        }
        Group proposed = Group.fromJson(change.value().get());
        Group existing = groups.get(proposed.id);
        if (existing == null || proposed.version > existing.version) {
            groups.put(proposed.id, proposed);
            winningProposals.remove(proposed.id);
            winningProposals.put(proposed.id, change.name());
        }
    }
}
