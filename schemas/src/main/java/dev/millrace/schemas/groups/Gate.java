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
 * The groups' rules for one verified event. Each method throws {@link Refused}.
 *
 * @param isRelayAdmin whether a key is the relay's own, its owner's or an admin's, which may moderate any group
 */
public record Gate(Groups groups, Predicate<String> isRelayAdmin, long nowSeconds) {
    static final long MAX_AGE_SECONDS = 3600;

    /** What comes by the other doors is history: it may be of any age, and changes no group. */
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
    public boolean namesGroup(Event event) {
        return !event.tagValues("h").isEmpty() && !MlsMessages.includes(event, groups);
    }

    /** For an event that came by any door. */
    @Internal
    public void check(Event event, Origin origin) {
        if (guards(origin)) {
            check(event);
        } else if (origin != Origin.RELAY && !groups.isEmpty() && !MlsMessages.includes(event, groups)) {
            new HistoryCheck(this, event, origin).run();
        }
    }

    /** For an event from a client or an ordinary peer. */
    public void check(Event event) {
        if (!groups.rules().enabled()) {
            if (!groups.all().isEmpty()
                    && event.tagValues("h").stream()
                            .anyMatch(id -> groups.find(id).isPresent())) {
                throw switchedOff();
            }
        } else if (GroupKinds.STATE.contains(event.kind())) {
            throw new Refused(Outcome.RESTRICTED, "only the relay describes its groups");
        } else if (GroupKinds.ACTS.contains(event.kind())) {
            decide(event);
        } else if (namesGroup(event)) {
            checkMessage(event);
        }
    }

    /** The version of its group that a moderation event, a join or a leave leads to. */
    public Group decide(Event act) {
        if (!groups.rules().enabled()) {
            throw switchedOff();
        }
        checkFresh(act);
        checkNotDoneAlready(act);
        if ((act.kind() == GroupKinds.DELETE || act.kind() == GroupKinds.DELETE_EVENT)
                && groups.withheld().clashes(groupOf(act))
                && !isRelayAdmin.test(act.pubkey())) {
            known(act);
            throw new Refused(
                    Outcome.RESTRICTED,
                    "another group's events have this id too; only the relay's admins may erase any");
        }
        return groups.checkRoomFor(
                act.kind() == GroupKinds.CREATE
                        ? create(act)
                        : Act.apply(known(act), act, isRelayAdmin.test(act.pubkey()), Event.NEVER));
    }

    /**
     * A client may repeat a request, lose a race with another, or create a group before each edit. Clients go on after the
     * prefix "duplicate", which NIP-29 gives for a repeated join.
     */
    private void checkNotDoneAlready(Event act) {
        Group group = groups.find(groupOf(act)).orElse(null);
        if (group == null) {
            return;
        }
        if (group.isOver(nowSeconds)) {
            if (act.kind() == GroupKinds.DELETE || act.kind() == GroupKinds.LEAVE) {
                throw new Refused(Outcome.REPLACED, "this group has been deleted already");
            }
        } else if (act.kind() == GroupKinds.CREATE && belongs(act.pubkey(), group)) {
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
        return Act.create(id, event);
    }

    /** Whether a message that passed {@link #check} some time ago would still have a place, its age aside. */
    @Internal
    public boolean stillTakes(Event message) {
        try {
            if (groups.rules().enabled() && namesGroup(message)) {
                checkWriter(message, known(message));
                checkLifetime(message, known(message));
            }
            return true;
        } catch (Refused gone) {
            return false;
        }
    }

    private void checkMessage(Event event) {
        checkFresh(event);
        Group group = known(event);
        checkWriter(event, group);
        checkTaken(event, group);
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
        if (group.profile.has(Flag.RESTRICTED) && !group.members.containsKey(event.pubkey())) {
            throw new Refused(Outcome.RESTRICTED, "only members may write to this group; ask to join it");
        }
    }

    static void checkTaken(Event message, Group group) {
        if (!group.profile.takes(message.kind())) {
            throw new Refused(Outcome.RESTRICTED, "this group does not take kind " + message.kind());
        }
        if (group.isOpening()) {
            throw new Refused(Outcome.ERROR, "the group is being opened; send the event again if it may be public");
        }
    }

    /** A stranger whom a hidden group would refuse is told what they would be told of a missing one. */
    Group known(Event event) {
        return groups.find(groupOf(event))
                .filter(group -> !group.isOver(nowSeconds))
                .filter(group -> !group.isHidden() || hasBusiness(event, group))
                .orElseThrow(
                        () -> new Refused(Outcome.RESTRICTED, "there is no such group here, or it is closed to you"));
    }

    private boolean belongs(String key, Group group) {
        return group.roleOf(key).isPresent() || isRelayAdmin.test(key);
    }

    private boolean hasBusiness(Event event, Group group) {
        if (belongs(event.pubkey(), group)) {
            return true;
        }
        return event.kind() == GroupKinds.JOIN
                ? !group.profile.has(Flag.CLOSED) || Act.isInvited(group, event)
                : !GroupKinds.ACTS.contains(event.kind()) && !group.profile.has(Flag.RESTRICTED);
    }

    private void checkFresh(Event event) {
        if (event.createdAt() < nowSeconds - MAX_AGE_SECONDS) {
            throw Refused.invalid("an event for a group must be published within an hour of its created_at");
        }
    }

    static Refused switchedOff() {
        return new Refused(Outcome.BLOCKED, "groups are switched off on this relay");
    }
}
