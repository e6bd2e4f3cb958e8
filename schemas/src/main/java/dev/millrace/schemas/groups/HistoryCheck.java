package dev.millrace.schemas.groups;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.Origin;
import java.util.List;

/**
 * The groups' rules for an event from a trusted peer or an import. Either may have taken it from anyone, so it must not
 * put into a group that is hosted here what its author could not have sent there.
 */
record HistoryCheck(Gate gate, Event event, Origin origin) {

    /** Throws {@link Refused}. */
    void run() {
        Groups groups = gate.groups();
        boolean describes = GroupKinds.STATE.contains(event.kind());
        List<String> ids = event.tagValues("h");
        if (ids.stream().anyMatch(id -> groups.find(id).isPresent())) {
            check(groups.find(Gate.groupOf(event)).orElseThrow());
        } else if (groups.withheld().isFull()
                && (describes ? event.tagValues("d") : ids)
                        .stream()
                                .anyMatch(id -> groups.find(id).isEmpty()
                                        && groups.withheld().find(id).isEmpty())) {
            throw new Refused(
                    Outcome.RESTRICTED,
                    "the relay withholds as many other relays' groups as it can; adopt or release some");
        }
        if (describes
                && origin == Origin.TRUSTED_PEER
                && !isByRelayAdmin()
                && event.tagValues("d").stream().anyMatch(id -> groups.find(id).isPresent())) {
            throw new Refused(Outcome.RESTRICTED, "only the relay describes its groups");
        }
    }

    private void check(Group group) {
        boolean act = GroupKinds.ACTS.contains(event.kind());
        // A group that is being moved in may have been created here first. What is older than that is its own past.
        boolean earlier = group.history.beganAfter(event.createdAt());
        if (origin == Origin.IMPORT) {
            if (!earlier && !(act && isByRelayAdmin()) && !group.isDeleted()) {
                Gate.checkWriter(event, group);
            }
            return;
        }
        if (!gate.groups().rules().enabled()) {
            throw Gate.switchedOff();
        }
        gate.known(event);
        if (!group.isPrivate()
                && gate.groups()
                        .withheld()
                        .find(group.id)
                        .filter(other -> other.flags().contains(Flag.PRIVATE))
                        .isPresent()) {
            throw new Refused(Outcome.RESTRICTED, "a peer's private group has the id of a public one here");
        }
        if (!act) {
            Gate.checkWriter(event, group);
            Gate.checkTaken(event, group);
            gate.checkLifetime(event, group);
        } else if (!isByRelayAdmin()) {
            Gate.checkWriter(event, group);
            if (!earlier
                    && group.roleOf(event.pubkey())
                            .filter(role -> role.isAtLeast(Act.leastRole(event.kind())))
                            .isEmpty()) {
                throw new Refused(Outcome.RESTRICTED, "a group is joined and moderated at the relay that hosts it");
            }
        }
    }

    private boolean isByRelayAdmin() {
        return gate.isRelayAdmin().test(event.pubkey());
    }
}
