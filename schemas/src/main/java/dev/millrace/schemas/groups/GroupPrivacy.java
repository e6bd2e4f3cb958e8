package dev.millrace.schemas.groups;

import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility.Restriction;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Turns the groups' flags into restrictions. What all readers share is built once. Immutable. */
final class GroupPrivacy {
    static final Set<Integer> LIST_KINDS = Set.of(GroupKinds.ADMINS, GroupKinds.MEMBERS, GroupKinds.PINS);

    private static final Filter ACTIONS = Filter.ALL.withKinds(GroupKinds.ACTS);
    private static final Filter STATE = Filter.ALL.withKinds(GroupKinds.STATE);
    private static final Filter LISTS = Filter.ALL.withKinds(LIST_KINDS);
    private static final Filter WITH_CODES = Filter.ALL.withKinds(Set.of(GroupKinds.INVITE, GroupKinds.JOIN));
    private static final Filter CREATIONS = Filter.ALL.withKinds(Set.of(GroupKinds.CREATE));

    /**
     * The filters that all readers share. They are grouped by who may still see their matches.
     *
     * @param messages hidden from all but members
     * @param descriptions hidden from all but members
     * @param codes hidden from all but their authors and the admins
     * @param privateHistories private histories: hidden from all but the members of that time, unless they match one of
     *     {@code sinceOpening}
     * @param datedAhead the events of private histories that are dated after the opening
     * @param withheld hidden from all but their authors
     * @param hosted present if the creation events of groups that are not hosted here are hidden
     */
    private record Shared(
            List<Filter> messages,
            List<Filter> descriptions,
            List<Filter> codes,
            List<Filter> privateHistories,
            List<Filter> sinceOpening,
            List<Filter> datedAhead,
            List<Filter> withheld,
            Optional<Filter> hosted) {}

    private final Map<String, Group> byId;
    private final List<Group> groups;
    private final Shared shared;

    /**
     * The index caches a list's matches by the list's identity, so the lists of {@code previous} are reused if equal.
     */
    GroupPrivacy(
            Map<String, Group> byId,
            Collection<WithheldGroup> withheld,
            boolean enabled,
            @Nullable GroupPrivacy previous) {
        this.byId = byId;
        groups = List.copyOf(byId.values());
        Shared rebuilt = buildShared(
                withheld.stream()
                        .filter(group -> group.clashes() || !byId.containsKey(group.id()))
                        .toList(),
                enabled);
        shared = previous != null && previous.shared.equals(rebuilt) ? previous.shared : rebuilt;
    }

    static boolean hidesLists(Group group) {
        return group.isPrivate() || group.privateHistory.exists();
    }

    List<Restriction> restrictions(Set<String> keys) {
        if (shared.codes.isEmpty()) {
            return List.of();
        }
        Set<String> memberGroupIds = groupsWhere(keys, (members, key) -> members.containsKey(key));
        Filter authored = Filter.ALL.withAuthors(keys);
        Filter administered = tagged("h", groupsWhere(keys, (members, key) -> members.get(key) == Role.ADMIN));
        Filter readableHistories = tagged("h", groupsWhere(keys, Members::mayReadPrivateHistory));
        List<Restriction> restrictions = new ArrayList<>();
        hide(shared.messages, List.of(tagged("h", memberGroupIds)), restrictions);
        hide(shared.descriptions, List.of(tagged("d", memberGroupIds)), restrictions);
        hide(shared.codes, List.of(authored, administered), restrictions);
        hide(shared.privateHistories, prepend(readableHistories, shared.sinceOpening), restrictions);
        hide(shared.datedAhead, List.of(readableHistories), restrictions);
        hide(shared.withheld, List.of(authored), restrictions);
        // A creation is stored a moment before its group exists, and may already name a hidden one.
        shared.hosted.ifPresent(known -> restrictions.add(new Restriction(CREATIONS, List.of(authored, known))));
        return restrictions;
    }

    private Shared buildShared(List<WithheldGroup> withheld, boolean enabled) {
        List<String> hiddenIds = ids(Group::isHidden);
        List<String> all = ids(group -> true);
        List<String> withheldPrivate = ids(withheld, group -> group.countsAs(GroupFlag.PRIVATE));
        List<String> withheldHidden = ids(withheld, group -> group.countsAs(GroupFlag.HIDDEN));
        List<String> known = Stream.concat(all.stream(), withheld.stream().map(WithheldGroup::id))
                .toList();
        List<Group> opened =
                groups.stream().filter(group -> group.privateHistory.exists()).toList();
        List<String> datedAhead = opened.stream()
                .flatMap(group -> group.privateHistory.laterIds().stream())
                .toList();
        return new Shared(
                present(of(Filter.ALL, "h", ids(Group::isPrivate)), of(ACTIONS, "h", hiddenIds)),
                present(of(LISTS, "d", ids(GroupPrivacy::hidesLists)), of(STATE, "d", hiddenIds)),
                enabled ? List.of(WITH_CODES) : present(of(WITH_CODES, "h", known)),
                present(
                        of(Filter.ALL, "h", ids(group -> group.privateHistory.messages())),
                        of(
                                ACTIONS,
                                "h",
                                ids(group -> group.privateHistory.exists() && !group.privateHistory.messages()))),
                opened.stream()
                        .filter(group -> !group.privateHistory.hasNoEndYet())
                        .map(group -> tagged("h", Set.of(group.id)).withSince(group.privateHistory.until() + 1))
                        .toList(),
                datedAhead.isEmpty() ? List.of() : List.of(Filter.ALL.withIds(datedAhead)),
                present(
                        of(Filter.ALL, "h", withheldPrivate),
                        of(LISTS, "d", withheldPrivate),
                        of(ACTIONS, "h", withheldHidden),
                        of(STATE, "d", withheldHidden),
                        of(WITH_CODES, "h", ids(withheld, WithheldGroup::clashes))),
                enabled ? Optional.of(Filter.ALL.withTag("h", all)) : Optional.empty());
    }

    private Set<String> groupsWhere(Set<String> keys, BiPredicate<Members, String> test) {
        return keys.isEmpty()
                ? Set.of()
                : new GroupIds(byId, groups, group -> keys.stream().anyMatch(key -> test.test(group.members, key)));
    }

    private List<String> ids(Predicate<Group> test) {
        return groups.stream().filter(test).map(Group::id).toList();
    }

    private static List<String> ids(List<WithheldGroup> withheld, Predicate<WithheldGroup> test) {
        return withheld.stream().filter(test).map(WithheldGroup::id).toList();
    }

    private static void hide(List<Filter> hidden, List<Filter> unless, List<Restriction> restrictions) {
        hidden.forEach(filter -> restrictions.add(new Restriction(filter, unless)));
    }

    /** Unlike {@link Filter#withTag}, it makes no copy. */
    private static Filter tagged(String name, Set<String> values) {
        return new Filter(null, null, null, Map.of(name, values), 0, Long.MAX_VALUE, OptionalInt.empty(), "");
    }

    private static Optional<Filter> of(Filter filter, String tag, List<String> ids) {
        return ids.isEmpty() ? Optional.empty() : Optional.of(filter.withTag(tag, ids));
    }

    @SafeVarargs
    private static List<Filter> present(Optional<Filter>... filters) {
        List<Filter> present = new ArrayList<>();
        for (Optional<Filter> filter : filters) {
            filter.ifPresent(present::add);
        }
        return present;
    }

    /** A view, so that readers share the rest. */
    private static List<Filter> prepend(Filter first, List<Filter> rest) {
        return new AbstractList<>() {
            @Override
            public Filter get(int index) {
                return index == 0 ? first : rest.get(index - 1);
            }

            @Override
            public int size() {
                return 1 + rest.size();
            }
        };
    }
}
