package dev.millrace.schemas.groups;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;

/**
 * A kind 9000 or 9001 for the relay to sign. NIP-29 has clients tell whether a key is a member by the latest of these,
 * whoever signed it, and admins' clocks may be wrong. So the relay's is dated after all that say otherwise.
 */
@Internal
public record MemberNotice(long createdAt, int kind, List<List<String>> tags) {
    /** With more in one second, a new notice costs less than reading on. */
    private static final int MAX_IN_A_SECOND = 8;

    /** Matches what tells of one key's place in a group. */
    public static Filter about(String id, String key) {
        return Filter.ALL
                .withKinds(List.of(GroupKinds.PUT_USER, GroupKinds.REMOVE_USER))
                .withTag("h", List.of(id))
                .withTag("p", List.of(key));
    }

    /** The keys whose place an act that was carried out may have changed. */
    public static List<String> subjects(Event act) {
        return switch (act.kind()) {
            case GroupKinds.CREATE, GroupKinds.JOIN, GroupKinds.LEAVE -> List.of(act.pubkey());
            case GroupKinds.PUT_USER, GroupKinds.REMOVE_USER -> act.tagValues("p");
            default -> List.of();
        };
    }

    /**
     * Empty if all the events of the latest second tell the truth.
     *
     * @param newestFirst the matches of {@link #about}; only the first few are read
     */
    public static Optional<MemberNotice> due(Group group, String key, Iterator<Event> newestFirst, long nowSeconds) {
        Optional<Role> role = group.roleOf(key);
        long latest = -1;
        for (int count = 1; newestFirst.hasNext(); count++) {
            Event said = newestFirst.next();
            if (said.createdAt() < latest) {
                break;
            }
            latest = said.createdAt();
            if (count > MAX_IN_A_SECOND || !roleIn(said, key).equals(role)) {
                return Optional.of(of(group, key, Math.max(nowSeconds, latest + 1)));
            }
        }
        return latest < 0 ? Optional.of(of(group, key, nowSeconds)) : Optional.empty();
    }

    private static MemberNotice of(Group group, String key, long createdAt) {
        Optional<Role> role = group.roleOf(key);
        List<String> member = role.filter(held -> held != Role.MEMBER)
                .map(held -> List.of("p", key, held.label()))
                .orElse(List.of("p", key));
        return new MemberNotice(
                createdAt,
                role.isPresent() ? GroupKinds.PUT_USER : GroupKinds.REMOVE_USER,
                List.of(List.of("h", group.id), member));
    }

    private static Optional<Role> roleIn(Event said, String key) {
        return Profile.named(said.tags(), "p")
                .filter(tag -> said.kind() == GroupKinds.PUT_USER
                        && tag.size() > 1
                        && tag.get(1).equals(key))
                .reduce((first, last) -> last)
                .map(tag -> Role.among(tag.subList(2, tag.size())));
    }
}
