package dev.millrace.validator.screening;

import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.node.ExpiringCounts;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** Enforces the policy's {@code per_key} and {@code per_group} rate limits. Safe on any thread. */
record PolicyRates(ExpiringCounts counts) {
    private static final Set<Integer> REMOVALS = Set.of(GroupKinds.REMOVE_USER, GroupKinds.DELETE_EVENT);

    /**
     * Throws {@link Refused} if one of the rates is used up.
     *
     * @param willBeHeld whether the event is to be held. Keys that nobody has approved must not use up a group's rate.
     */
    List<CountIncrement> increments(Permissions permissions, Event event, boolean willBeHeld, long nowSeconds) {
        Policy policy = permissions.policy();
        List<CountIncrement> increments = new ArrayList<>();
        // A flood in a group must not keep its moderators from acting, unless the policy names their kind.
        if (!(permissions.groups().rules().enabled() && REMOVALS.contains(event.kind()))) {
            addPerKey(increments, policy.all(), "events", event, nowSeconds);
        }
        if (!willBeHeld && !GroupKinds.ACTS.contains(event.kind())) {
            addPerGroup(increments, policy.all(), "events", event, nowSeconds);
        }
        Policy.Rule kindRule = policy.kinds().get(event.kind());
        if (kindRule != null) {
            addPerKey(increments, kindRule, "events of kind " + event.kind(), event, nowSeconds);
        }
        if (kindRule != null && !willBeHeld) {
            addPerGroup(increments, kindRule, "events of kind " + event.kind(), event, nowSeconds);
        }
        return increments;
    }

    private void addPerKey(List<CountIncrement> increments, Policy.Rule rule, String what, Event event, long now) {
        rule.perKey()
                .ifPresent(rate -> increments.add(CountIncrement.checkRate(
                        rate, what + " by " + event.pubkey(), "a key's " + what + " are limited to", counts, now)));
    }

    private void addPerGroup(List<CountIncrement> increments, Policy.Rule rule, String what, Event event, long now) {
        rule.perGroup()
                .flatMap(rate -> event.tag("h")
                        .map(group -> CountIncrement.checkRate(
                                rate, what + " for " + group, "a group's " + what + " are limited to", counts, now)))
                .ifPresent(increments::add);
    }
}
