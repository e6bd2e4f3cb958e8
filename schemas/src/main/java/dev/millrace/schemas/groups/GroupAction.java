package dev.millrace.schemas.groups;

import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Sha256;
import java.util.ArrayList;
import java.util.List;

/** Applies one action to a group: a moderation event, a join or a leave. One object serves one event. */
final class GroupAction {
    private static final int MAX_MEMBERS = 5000;
    private static final int MAX_INVITES = 100;
    private static final int MAX_PINS = 100;
    private static final int MAX_PIN_LENGTH = 400;
    private static final int MAX_TARGETS = 100;

    private final Group group;
    private final Event event;
    private final Role role;
    private final Members.Builder members;
    private final List<String> invites;
    private final long privateHistoryEnd;
    private GroupMetadata metadata;
    private PrivateHistory privateHistory;
    private List<List<String>> pins;

    private GroupAction(Group group, Event event, boolean byRelayAdmin, long privateHistoryEnd) {
        this.privateHistoryEnd = privateHistoryEnd;
        this.group = group;
        this.event = event;
        role = byRelayAdmin ? Role.ADMIN : group.roleOf(event.pubkey()).orElse(Role.MEMBER);
        members = group.members.toBuilder();
        invites = new ArrayList<>(group.invites);
        metadata = group.metadata;
        privateHistory = group.privateHistory;
        pins = group.pins;
    }

    static Group create(String id, Event event) {
        if (!id.matches("[A-Za-z0-9_-]{1,64}")) {
            throw Refused.invalid("a group's id is 1 to 64 letters, digits, - and _");
        }
        Members.Builder initialMembers = Members.NONE.toBuilder();
        initialMembers.put(event.pubkey(), Role.ADMIN, false);
        GroupMetadata metadata = GroupMetadata.BLANK.editedBy(event);
        return new Group(
                id,
                1,
                metadata,
                initialMembers.build(),
                List.of(),
                List.of(),
                ActionHistory.NONE.with(event),
                PrivateHistory.NONE);
    }

    /**
     * The next version. Throws {@link Refused}. If the event opens the group, its private history ends at
     * {@code privateHistoryEnd}.
     */
    static Group apply(Group group, Event event, boolean byRelayAdmin, long privateHistoryEnd) {
        return new GroupAction(group, event, byRelayAdmin, privateHistoryEnd).result();
    }

    /** The same for a kind 9000 or 9001 by which a relay has said that someone joined or left. */
    static Group applyNotice(Group group, Event notice) {
        GroupAction action = new GroupAction(group, notice, true, Event.NEVER);
        for (List<String> tag : action.targets("p")) {
            if (notice.kind() == GroupKinds.REMOVE_USER) {
                action.members.remove(tag.get(1));
            } else if (!group.members.containsKey(tag.get(1))) {
                action.members.put(tag.get(1), Role.MEMBER, group.privateHistory.exists());
            }
        }
        return action.next();
    }

    /** The lowest role that may send an action of this kind. */
    static Role minimumRole(int kind) {
        return switch (kind) {
            case GroupKinds.JOIN, GroupKinds.LEAVE -> Role.MEMBER;
            case GroupKinds.REMOVE_USER, GroupKinds.DELETE_EVENT, GroupKinds.PIN -> Role.MODERATOR;
            default -> Role.ADMIN;
        };
    }

    static boolean isInvited(Group group, Event event) {
        return event.kind() == GroupKinds.JOIN
                && event.tag("code")
                        .map(GroupAction::hash)
                        .filter(group.invites::contains)
                        .isPresent();
    }

    private Group result() {
        switch (event.kind()) {
            case GroupKinds.PUT_USER -> put();
            case GroupKinds.REMOVE_USER -> remove();
            case GroupKinds.EDIT -> edit();
            case GroupKinds.DELETE_EVENT -> checkDeletion();
            case GroupKinds.INVITE -> invite();
            case GroupKinds.PIN -> pin();
            case GroupKinds.JOIN -> join();
            case GroupKinds.LEAVE -> leave();
            case GroupKinds.DELETE -> {
                requireRole();
                return group.deleted(group.history.with(event));
            }
            default -> throw new Refused(Outcome.UNSUPPORTED, "kind " + event.kind() + " means nothing in a group");
        }
        return next();
    }

    private Group next() {
        Members nextMembers = members.build();
        if (!nextMembers.hasAdmin()) {
            throw new Refused(Outcome.RESTRICTED, "a group needs an admin; appoint another, or delete the group");
        }
        if (nextMembers.size() > MAX_MEMBERS) {
            throw new Refused(Outcome.RESTRICTED, "a group may have at most " + MAX_MEMBERS + " members");
        }
        return new Group(
                group.id,
                group.version + 1,
                metadata,
                nextMembers,
                invites,
                pins,
                group.history.with(event),
                privateHistory);
    }

    private void put() {
        requireRole();
        targets("p").forEach(tag -> members.put(tag.get(1), Role.highestOf(tag.subList(2, tag.size())), false));
    }

    /** The invites go too, or whoever was removed could come straight back. */
    private void remove() {
        requireRole();
        for (List<String> tag : targets("p")) {
            Role removed = members.remove(tag.get(1));
            if (removed != null) {
                require(removed == Role.MEMBER || tag.get(1).equals(event.pubkey()) ? Role.MODERATOR : Role.ADMIN);
                invites.clear();
            }
        }
    }

    private void edit() {
        requireRole();
        metadata = metadata.editedBy(event);
        privateHistory = privateHistory.after(group.metadata, metadata, privateHistoryEnd);
    }

    private void checkDeletion() {
        requireRole();
        targets("e"); // Throws if the tags are malformed.
    }

    private void invite() {
        requireRole();
        String name = hash(event.tag("code")
                .filter(code -> !code.isEmpty())
                .orElseThrow(() -> Refused.invalid("an invite needs a code tag")));
        invites.remove(name);
        invites.add(name);
        if (invites.size() > MAX_INVITES) {
            invites.remove(0);
        }
    }

    private void pin() {
        requireRole();
        pins = event.tags().stream()
                .filter(tag ->
                        tag.size() > 1 && (tag.get(0).equals("e") || tag.get(0).equals("a")))
                .map(tag -> List.of(tag.get(0), tag.get(1)))
                .toList();
        if (pins.size() > MAX_PINS || !pins.stream().allMatch(GroupAction::isPin)) {
            throw Refused.invalid("pins are at most " + MAX_PINS + " event ids and addresses");
        }
    }

    private void join() {
        if (group.members.containsKey(event.pubkey())) {
            // NIP-29 wants a refusal with the prefix "duplicate".
            throw new Refused(Outcome.REPLACED, "you are already a member of this group");
        }
        boolean invited = isInvited(group, event);
        if (metadata.has(GroupFlag.CLOSED) && !invited) {
            throw new Refused(Outcome.RESTRICTED, "this group is closed; ask one of its admins for an invite code");
        }
        members.put(event.pubkey(), Role.MEMBER, privateHistory.exists() && !invited);
    }

    private void leave() {
        if (members.remove(event.pubkey()) == null) {
            throw new Refused(Outcome.REPLACED, "you are not a member of this group");
        }
    }

    private void requireRole() {
        require(minimumRole(event.kind()));
    }

    private void require(Role minimum) {
        if (!role.isAtLeast(minimum)) {
            throw new Refused(Outcome.RESTRICTED, "that takes the role " + minimum.label() + " in this group");
        }
    }

    private List<List<String>> targets(String name) {
        List<List<String>> tags = GroupMetadata.tagsNamed(event.tags(), name).toList();
        if (tags.isEmpty()
                || tags.size() > MAX_TARGETS
                || !tags.stream().allMatch(tag -> tag.size() > 1 && Hex.isKey(tag.get(1)))) {
            throw Refused.invalid(
                    "kind " + event.kind() + " takes 1 to " + MAX_TARGETS + " " + name + " tags of 64 hex digits");
        }
        return tags;
    }

    private static boolean isPin(List<String> tag) {
        String value = tag.get(1);
        return tag.get(0).equals("e")
                ? Hex.isKey(value)
                : value.length() <= MAX_PIN_LENGTH && Address.parse(value).isPresent();
    }

    private static String hash(String code) {
        return Hex.encode(Sha256.of(code));
    }
}
