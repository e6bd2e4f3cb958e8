package dev.millrace.schemas.groups;

import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.ControlChange;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** All the groups, folded from the control topic. Immutable. */
public final class Groups {
    public static final Groups NONE = new Groups(GroupRules.DEFAULTS, Map.of(), Map.of());

    /** The section of the control topic that holds the proposals. */
    public static final String SECTION = "groups";

    private final GroupRules rules;
    private final Map<String, Group> groups;
    private final Map<String, String> standing;
    private final Privacy privacy;

    /** {@code standing} has, for each id, the name of the proposal that is in force. */
    private Groups(GroupRules rules, Map<String, Group> groups, Map<String, String> standing) {
        this.rules = rules;
        this.groups = groups;
        this.standing = standing;
        privacy = new Privacy(groups.values(), rules.enabled());
    }

    /** Whether a change can have an effect here. Removing a proposal has none: only spent ones are removed. */
    private static boolean isAffectedBy(ControlChange change) {
        return change.value().isPresent()
                && (change.section().equals(SECTION) || change.section().equals(GroupRules.SECTION));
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
        Map<String, String> nextStanding = new HashMap<>(standing);
        for (ControlChange change : relevant) {
            String json = change.value().orElseThrow();
            if (change.section().equals(GroupRules.SECTION)) {
                nextRules = GroupRules.fromJson(json);
                continue;
            }
            Group proposed = Group.fromJson(json);
            Group present = next.get(proposed.id);
            if (present == null || proposed.version > present.version) {
                next.put(proposed.id, proposed);
                nextStanding.put(proposed.id, change.name());
            }
        }
        return new Groups(nextRules, next, nextStanding);
    }

    public GroupRules rules() {
        return rules;
    }

    /** Deleted ones too. */
    public Collection<Group> all() {
        return Collections.unmodifiableCollection(groups.values());
    }

    public Optional<Group> find(String id) {
        return Optional.ofNullable(groups.get(id));
    }

    /** Removes those of the folded proposals that have lost or been superseded. None of them can stand again. */
    public List<ControlChange> withdraw(Set<String> proposals) {
        Set<String> spent = new HashSet<>(proposals);
        standing.values().forEach(spent::remove);
        return spent.stream().map(name -> ControlChange.remove(SECTION, name)).toList();
    }

    /** What is kept from a reader who has proved these keys. It holds whether or not groups are switched on. */
    public List<Visibility.Restriction> restrictions(Set<String> keys) {
        return privacy.restrictions(keys);
    }

    /** Whether a filter names a group that may hold more for a member. A hidden group looks like a missing one. */
    public boolean callsForProof(Filter filter) {
        Set<String> named = filter.tags().getOrDefault("h", Set.of());
        return named.stream()
                .anyMatch(id -> find(id).map(group -> group.isPrivate() || (group.isHidden() && rules.enabled()))
                        .orElse(rules.enabled()));
    }
}
