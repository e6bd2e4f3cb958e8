package dev.millrace.schemas.groups;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.Origin;
import java.util.List;

/**
 * The groups' rules for an event from a trusted peer or an import. Either may have accepted it from anyone, so it must
 * not add to a group hosted here anything that its author could not have sent directly.
 */
record ImportedEventCheck(Gate gate, Event event, Origin origin) {

    /** Throws {@link Refused}. */
    void run() {
        Groups groups = gate.groups();
        boolean isStateEvent = GroupKinds.STATE.contains(event.kind());
        List<String> ids = event.tagValues("h");
        if (ids.stream().anyMatch(id -> groups.find(id).isPresent())) {
            check(groups.find(Gate.groupOf(event)).orElseThrow());
        } else if (groups.withheld().isFull()
                && (isStateEvent ? event.tagValues("d") : ids)
                        .stream()
                                .anyMatch(id -> groups.find(id).isEmpty()
                                        && groups.withheld().find(id).isEmpty())) {
            throw new Refused(
                    Outcome.RESTRICTED,
                    "the relay withholds as many other relays' groups as it can; adopt or release some");
        }
        if (isStateEvent
                && origin == Origin.TRUSTED_PEER
                && !isByRelayAdmin()
                && event.tagValues("d").stream().anyMatch(id -> groups.find(id).isPresent())) {
            throw new Refused(Outcome.RESTRICTED, "only the relay describes its groups");
        }
    }

    private void check(Group group) {
        boolean isAction = GroupKinds.ACTS.contains(event.kind());
        // A migrating group may have been created here first. Events older than that creation are its own history.
        boolean predatesGroup = group.history.beganAfter(event.createdAt());
        if (origin == Origin.IMPORT) {
            if (!predatesGroup && !(isAction && isByRelayAdmin()) && !group.isDeleted()) {
                Gate.checkWriter(event, group);
            }
            return;
        }
        if (!gate.groups().rules().enabled()) {
            throw Gate.groupsDisabled();
        }
        gate.requireGroup(event);
        if (!group.isPrivate()
                && gate.groups()
                        .withheld()
                        .find(group.id)
                        .filter(other -> other.flags().contains(GroupFlag.PRIVATE))
                        .isPresent()) {
            throw new Refused(Outcome.RESTRICTED, "a peer's private group has the id of a public one here");
        }
        if (!isAction) {
            Gate.checkWriter(event, group);
            Gate.checkAcceptsMessage(event, group);
            gate.checkLifetime(event, group);
        } else if (!isByRelayAdmin()) {
            Gate.checkWriter(event, group);
            if (!predatesGroup
                    && group.roleOf(event.pubkey())
                            .filter(role -> role.isAtLeast(GroupAction.minimumRole(event.kind())))
                            .isEmpty()) {
                throw new Refused(Outcome.RESTRICTED, "a group is joined and moderated at the relay that hosts it");
            }
        }
    }

    private boolean isByRelayAdmin() {
        return gate.isRelayAdmin().test(event.pubkey());
    }
}
