package dev.millrace.schemas.groups;

import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility.Restriction;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Turns the groups' flags into restrictions. What all readers share is built once. Immutable. */
final class Privacy {
    private static final Set<Integer> INSIDE = Set.of(GroupKinds.ADMINS, GroupKinds.MEMBERS, GroupKinds.PINS);
    private static final Set<Integer> WITH_CODES = Set.of(GroupKinds.INVITE, GroupKinds.JOIN);

    private final Map<String, List<Group>> byMember = new HashMap<>();
    private final List<Filter> messages = new ArrayList<>();
    private final List<Filter> descriptions = new ArrayList<>();
    private final List<Filter> codes = new ArrayList<>();
    private final Optional<Filter> hosted;

    Privacy(Collection<Group> groups, boolean enabled) {
        for (Group group : groups) {
            group.members
                    .keySet()
                    .forEach(key -> byMember.computeIfAbsent(key, any -> new ArrayList<>())
                            .add(group));
        }
        List<String> unread = ids(groups.stream().filter(Group::isPrivate));
        List<String> unseen = ids(groups.stream().filter(Group::isHidden));
        List<String> all = ids(groups.stream());
        tagged(Filter.ALL, "h", unread).ifPresent(messages::add);
        tagged(Filter.ALL.withKinds(GroupKinds.ACTS), "h", unseen).ifPresent(messages::add);
        tagged(Filter.ALL.withKinds(INSIDE), "d", unread).ifPresent(descriptions::add);
        tagged(Filter.ALL.withKinds(GroupKinds.STATE), "d", unseen).ifPresent(descriptions::add);
        Filter withCodes = Filter.ALL.withKinds(WITH_CODES);
        (enabled ? Optional.of(withCodes) : tagged(withCodes, "h", all)).ifPresent(codes::add);
        hosted = enabled ? Optional.of(Filter.ALL.withTag("h", all)) : Optional.empty();
    }

    List<Restriction> restrictions(Set<String> keys) {
        if (codes.isEmpty()) {
            return List.of();
        }
        List<Group> joined = keys.stream()
                .flatMap(key -> byMember.getOrDefault(key, List.of()).stream())
                .toList();
        List<String> own = ids(joined.stream());
        List<String> led = ids(joined.stream()
                .filter(group -> keys.stream().anyMatch(key -> group.members.get(key) == Role.ADMIN)));
        Filter written = Filter.ALL.withAuthors(keys);
        List<Restriction> restrictions = new ArrayList<>();
        messages.forEach(hidden -> restrictions.add(new Restriction(hidden, List.of(Filter.ALL.withTag("h", own)))));
        descriptions.forEach(
                hidden -> restrictions.add(new Restriction(hidden, List.of(Filter.ALL.withTag("d", own)))));
        codes.forEach(hidden ->
                restrictions.add(new Restriction(hidden, List.of(written, Filter.ALL.withTag("h", led)))));
        // A creation is stored a moment before its group exists, and may already name a hidden one.
        hosted.ifPresent(known -> restrictions.add(
                new Restriction(Filter.ALL.withKinds(Set.of(GroupKinds.CREATE)), List.of(written, known))));
        return restrictions;
    }

    private static Optional<Filter> tagged(Filter filter, String name, List<String> ids) {
        return ids.isEmpty() ? Optional.empty() : Optional.of(filter.withTag(name, ids));
    }

    private static List<String> ids(Stream<Group> groups) {
        return groups.map(Group::id).toList();
    }
}
