package dev.millrace.schemas.groups;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Refused;
import java.util.Comparator;
import java.util.List;

/** Works out a group that was moved in from another relay, by replaying its moderation events. */
public final class Adoption {
    /** The order within a second is lost. This one errs towards privacy and towards removal. */
    private static final List<Integer> ORDER = List.of(
            GroupKinds.CREATE,
            GroupKinds.PUT_USER,
            GroupKinds.INVITE,
            GroupKinds.JOIN,
            GroupKinds.EDIT,
            GroupKinds.PIN,
            GroupKinds.DELETE_EVENT,
            GroupKinds.LEAVE,
            GroupKinds.REMOVE_USER,
            GroupKinds.DELETE);

    private Adoption() {}

    /** The version that is to follow whatever this relay has under the id. Acts that were not allowed are skipped. */
    public static Group of(String id, String creator, List<Event> acts, Groups groups) {
        if (groups.find(id).filter(Group::isDeleted).isPresent()) {
            throw Refused.invalid("that group was deleted here");
        }
        List<Event> ordered = acts.stream()
                .filter(act -> ORDER.contains(act.kind()) && act.tagValues("h").equals(List.of(id)))
                .sorted(Comparator.comparingLong(Event::createdAt)
                        .thenComparing(act -> ORDER.indexOf(act.kind()))
                        .thenComparing(act -> act.tag("private").isPresent()))
                .dropWhile(
                        act -> act.kind() != GroupKinds.CREATE || !act.pubkey().equals(creator))
                .toList();
        if (ordered.isEmpty()) {
            throw Refused.invalid(
                    "the relay holds no kind 9007 by which that key creates that group; import its events first");
        }
        Group group = Act.create(id, ordered.get(0));
        for (Event act : ordered.subList(1, ordered.size())) {
            group = group.isDeleted() ? group : attempt(group, act);
        }
        return group.withVersion(groups.find(id).map(Group::version).orElse(0L) + 1);
    }

    private static Group attempt(Group group, Event act) {
        try {
            return Act.apply(group, act, false);
        } catch (Refused notAllowed) {
            return group;
        }
    }
}
