package dev.millrace.schemas.groups;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.Origin;
import java.util.List;
import java.util.function.Predicate;

/**
 * NIP-29 write checks: applies the groups' rules to one verified event. Each check throws {@link Refused}.
 *
 * @param isRelayAdmin whether a key is the relay's own, its owner's or an admin's, which may moderate any group
 */
public record Gate(Groups groups, Predicate<String> isRelayAdmin, long nowSeconds) {
    static final long MAX_AGE_SECONDS = 3600;

    /** Whether the full checks apply to this origin. Events of other origins may be of any age, and change no group. */
    public static boolean guards(Origin origin) {
        return origin == Origin.CLIENT || origin == Origin.PEER;
    }

    /** The one group that an event is for. */
    public static String groupOf(Event event) {
        List<String> ids = event.tagValues("h");
        if (ids.stream().distinct().count() != 1) {
            throw Refused.invalid("an event for a group must name exactly one, in an h tag");
        }
        return ids.get(0);
    }

    /** Whether the event's h tags, if it has any, are those of NIP-29. */
    @Internal
    public boolean isGroupEvent(Event event) {
        return !event.tagValues("h").isEmpty() && !MlsMessages.isMlsEvent(event, groups);
    }

    /** Checks an event of any origin. */
    @Internal
    public void check(Event event, Origin origin) {
        if (guards(origin)) {
            check(event);
        } else if (origin != Origin.RELAY && !groups.isEmpty() && !MlsMessages.isMlsEvent(event, groups)) {
            new ImportedEventCheck(this, event, origin).run();
        }
    }

    /** Checks an event from a client or an ordinary peer. */
    public void check(Event event) {
        if (!groups.rules().enabled()) {
            if (!groups.all().isEmpty()
                    && event.tagValues("h").stream()
                            .anyMatch(id -> groups.find(id).isPresent())) {
                throw groupsDisabled();
            }
        } else if (GroupKinds.STATE.contains(event.kind())) {
            throw new Refused(Outcome.RESTRICTED, "only the relay describes its groups");
        } else if (GroupKinds.ACTS.contains(event.kind())) {
            decide(event);
        } else if (isGroupEvent(event)) {
            checkMessage(event);
        }
    }

    /** The version of its group that a moderation event, a join or a leave leads to. */
    public Group decide(Event action) {
        if (!groups.rules().enabled()) {
            throw groupsDisabled();
        }
        checkAge(action);
        checkNotDoneAlready(action);
        if ((action.kind() == GroupKinds.DELETE || action.kind() == GroupKinds.DELETE_EVENT)
                && groups.withheld().clashes(groupOf(action))
                && !isRelayAdmin.test(action.pubkey())) {
            requireGroup(action);
            throw new Refused(
                    Outcome.RESTRICTED,
                    "another group's events have this id too; only the relay's admins may erase any");
        }
        return groups.checkCapacityFor(
                action.kind() == GroupKinds.CREATE
                        ? create(action)
                        : GroupAction.apply(
                                requireGroup(action), action, isRelayAdmin.test(action.pubkey()), Event.NEVER));
    }

    /**
     * A client may repeat a request, lose a race with another, or create a group before each edit. Clients carry on
     * after the prefix "duplicate", which NIP-29 specifies for a repeated join.
     */
    private void checkNotDoneAlready(Event action) {
        Group group = groups.find(groupOf(action)).orElse(null);
        if (group == null) {
            return;
        }
        if (group.isOver(nowSeconds)) {
            if (action.kind() == GroupKinds.DELETE || action.kind() == GroupKinds.LEAVE) {
                throw new Refused(Outcome.REPLACED, "this group has been deleted already");
            }
        } else if (action.kind() == GroupKinds.CREATE && isMemberOrRelayAdmin(action.pubkey(), group)) {
            throw new Refused(Outcome.REPLACED, "this group exists already; a kind 9002 edits it");
        }
    }

    private Group create(Event event) {
        String id = groupOf(event);
        if (groups.rules().onlyAdminsCreate() && !isRelayAdmin.test(event.pubkey())) {
            throw new Refused(Outcome.RESTRICTED, "only the relay's admins may create groups");
        }
        if (groups.find(id).isPresent() || groups.withheld().find(id).isPresent()) {
            throw new Refused(Outcome.RESTRICTED, "that group id is taken; choose another");
        }
        if (groups.all().stream().filter(group -> !group.isDeleted()).count()
                >= groups.rules().maxGroups()) {
            throw new Refused(Outcome.RESTRICTED, "the relay has as many groups as it may; contact its operator");
        }
        return GroupAction.create(id, event);
    }

    /**
     * Whether a message that passed {@link #check} earlier still has a group that its author may write to, and is
     * within that group's message lifetime.
     */
    @Internal
    public boolean stillAccepts(Event message) {
        try {
            if (groups.rules().enabled() && isGroupEvent(message)) {
                checkWriter(message, requireGroup(message));
                checkLifetime(message, requireGroup(message));
            }
            return true;
        } catch (Refused refused) {
            return false;
        }
    }

    private void checkMessage(Event event) {
        checkAge(event);
        Group group = requireGroup(event);
        checkWriter(event, group);
        checkAcceptsMessage(event, group);
        checkLifetime(event, group);
    }

    void checkLifetime(Event message, Group group) {
        if (!Kinds.isDeletion(message.kind())
                && group.messageLifetime()
                        .filter(seconds -> message.createdAt() + seconds <= nowSeconds)
                        .isPresent()) {
            throw new Refused(Outcome.EXPIRED, "the event is older than this group keeps its messages");
        }
    }

    static void checkWriter(Event event, Group group) {
        if (group.metadata.has(GroupFlag.RESTRICTED) && !group.members.containsKey(event.pubkey())) {
            throw new Refused(Outcome.RESTRICTED, "only members may write to this group; ask to join it");
        }
    }

    static void checkAcceptsMessage(Event message, Group group) {
        if (!group.metadata.acceptsKind(message.kind())) {
            throw new Refused(Outcome.RESTRICTED, "this group does not take kind " + message.kind());
        }
        if (group.isOpening()) {
            throw new Refused(Outcome.ERROR, "the group is being opened; send the event again if it may be public");
        }
    }

    /** The event's group. A stranger whom a hidden group would refuse gets the same answer as for a missing group. */
    Group requireGroup(Event event) {
        return groups.find(groupOf(event))
                .filter(group -> !group.isOver(nowSeconds))
                .filter(group -> !group.isHidden() || mayLearnOfGroup(event, group))
                .orElseThrow(
                        () -> new Refused(Outcome.RESTRICTED, "there is no such group here, or it is closed to you"));
    }

    private boolean isMemberOrRelayAdmin(String key, Group group) {
        return group.roleOf(key).isPresent() || isRelayAdmin.test(key);
    }

    private boolean mayLearnOfGroup(Event event, Group group) {
        if (isMemberOrRelayAdmin(event.pubkey(), group)) {
            return true;
        }
        return event.kind() == GroupKinds.JOIN
                ? !group.metadata.has(GroupFlag.CLOSED) || GroupAction.isInvited(group, event)
                : !GroupKinds.ACTS.contains(event.kind()) && !group.metadata.has(GroupFlag.RESTRICTED);
    }

    private void checkAge(Event event) {
        if (event.createdAt() < nowSeconds - MAX_AGE_SECONDS) {
            throw Refused.invalid("an event for a group must be published within an hour of its created_at");
        }
    }

    static Refused groupsDisabled() {
        return new Refused(Outcome.BLOCKED, "groups are switched off on this relay");
    }
}
