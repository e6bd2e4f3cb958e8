package dev.millrace.schemas.groups;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;

/**
 * A kind 9000 or 9001 for the relay to sign. Under NIP-29, clients take a key's membership from the latest of these,
 * whoever signed it, and admins' clocks may be wrong. So the relay's notice is dated after all that contradict it.
 */
@Internal
public record MemberNotice(long createdAt, int kind, List<List<String>> tags) {
    /** With more events than this in one second, a new notice costs less than reading the rest. */
    private static final int MAX_EVENTS_PER_SECOND = 8;

    /** Matches the events that state one key's membership of a group. */
    public static Filter membershipFilter(String id, String key) {
        return Filter.ALL
                .withKinds(List.of(GroupKinds.PUT_USER, GroupKinds.REMOVE_USER))
                .withTag("h", List.of(id))
                .withTag("p", List.of(key));
    }

    /** The keys whose membership or role an applied action may have changed. */
    public static List<String> affectedKeys(Event action) {
        return switch (action.kind()) {
            case GroupKinds.CREATE, GroupKinds.JOIN, GroupKinds.LEAVE -> List.of(action.pubkey());
            case GroupKinds.PUT_USER, GroupKinds.REMOVE_USER -> action.tagValues("p");
            default -> List.of();
        };
    }

    /**
     * The notice to publish. Empty if all the events of the latest second agree with the key's current role.
     *
     * @param newestFirst the matches of {@link #membershipFilter}; only the first few are read
     */
    public static Optional<MemberNotice> ifNeeded(
            Group group, String key, Iterator<Event> newestFirst, long nowSeconds) {
        Optional<Role> role = group.roleOf(key);
        long latest = -1;
        for (int count = 1; newestFirst.hasNext(); count++) {
            Event event = newestFirst.next();
            if (event.createdAt() < latest) {
                break;
            }
            latest = event.createdAt();
            if (count > MAX_EVENTS_PER_SECOND || !roleIn(event, key).equals(role)) {
                return Optional.of(of(group, key, Math.max(nowSeconds, latest + 1)));
            }
        }
        return latest < 0 ? Optional.of(of(group, key, nowSeconds)) : Optional.empty();
    }

    private static MemberNotice of(Group group, String key, long createdAt) {
        Optional<Role> role = group.roleOf(key);
        List<String> member = role.filter(currentRole -> currentRole != Role.MEMBER)
                .map(currentRole -> List.of("p", key, currentRole.label()))
                .orElse(List.of("p", key));
        return new MemberNotice(
                createdAt,
                role.isPresent() ? GroupKinds.PUT_USER : GroupKinds.REMOVE_USER,
                List.of(List.of("h", group.id), member));
    }

    private static Optional<Role> roleIn(Event event, String key) {
        return GroupMetadata.tagsNamed(event.tags(), "p")
                .filter(tag -> event.kind() == GroupKinds.PUT_USER
                        && tag.size() > 1
                        && tag.get(1).equals(key))
                .reduce((first, last) -> last)
                .map(tag -> Role.highestOf(tag.subList(2, tag.size())));
    }
}
