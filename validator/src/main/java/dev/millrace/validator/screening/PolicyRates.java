package dev.millrace.validator.screening;

import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.node.ExpiringCounts;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** The policy's {@code per_key} and {@code per_group}. Safe on any thread. */
record PolicyRates(ExpiringCounts counts) {
    private static final Set<Integer> REMOVALS = Set.of(GroupKinds.REMOVE_USER, GroupKinds.DELETE_EVENT);

    /**
     * Throws {@link Refused} if one of the rates is used up.
     *
     * @param waits whether the event is to be held. Keys that nobody has approved must not use up a group's rate.
     */
    List<Charge> charges(Permissions permissions, Event event, boolean waits, long nowSeconds) {
        Policy policy = permissions.policy();
        List<Charge> charges = new ArrayList<>();
        // A flood in a group must not keep its moderators from acting, unless the policy names their kind.
        if (!(permissions.groups().rules().enabled() && REMOVALS.contains(event.kind()))) {
            addPerKey(charges, policy.all(), "events", event, nowSeconds);
        }
        if (!waits && !GroupKinds.ACTS.contains(event.kind())) {
            addPerGroup(charges, policy.all(), "events", event, nowSeconds);
        }
        Policy.Rule own = policy.kinds().get(event.kind());
        if (own != null) {
            addPerKey(charges, own, "events of kind " + event.kind(), event, nowSeconds);
        }
        if (own != null && !waits) {
            addPerGroup(charges, own, "events of kind " + event.kind(), event, nowSeconds);
        }
        return charges;
    }

    private void addPerKey(List<Charge> charges, Policy.Rule rule, String what, Event event, long now) {
        rule.perKey()
                .ifPresent(rate -> charges.add(Charge.within(
                        rate, what + " by " + event.pubkey(), "a key's " + what + " are limited to", counts, now)));
    }

    private void addPerGroup(List<Charge> charges, Policy.Rule rule, String what, Event event, long now) {
        rule.perGroup()
                .flatMap(rate -> event.tag("h")
                        .map(group -> Charge.within(
                                rate, what + " for " + group, "a group's " + what + " are limited to", counts, now)))
                .ifPresent(charges::add);
    }
}
