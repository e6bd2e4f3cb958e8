package dev.millrace.gateway;

import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Reader;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.groups.Groups;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;

/**
 * How much of one filter is withheld from an unauthenticated client. It depends only on the filter and the rules, so it
 * reveals nothing about stored events.
 *
 * @param refusal the {@code auth-required:} for the filter. It is empty if the filter only has a restricted kind among
 *     public ones, or asks for a group's metadata or lists.
 */
record AuthRequirement(Extent extent, Optional<Verdict> refusal) {
    static final AuthRequirement NOTHING = new AuthRequirement(Extent.NOTHING, Optional.empty());

    private static final Reader ANONYMOUS = new Reader(Set.of(), Level.NONE);

    enum Extent {
        NOTHING,
        PART,
        ALL;

        static <T> Extent of(Set<T> requested, Predicate<T> withheld) {
            return requested.stream().noneMatch(withheld)
                    ? NOTHING
                    : requested.stream().allMatch(withheld) ? ALL : PART;
        }
    }

    static AuthRequirement from(Filter filter, Permissions permissions) {
        Set<Integer> kinds = filter.kinds() == null ? Set.of() : filter.kinds();
        Extent kindsExtent =
                Extent.of(kinds, kind -> Kinds.PRIVATE.contains(kind) || !permissions.mayRead(ANONYMOUS, kind));
        Extent groupsExtent = extentForGroups(filter, permissions.groups());
        Extent extent = Collections.max(List.of(kindsExtent, groupsExtent));
        if (!Collections.disjoint(kinds, Kinds.PRIVATE)) {
            return refused(extent, "private messages are served only to their author and recipients");
        } else if (kindsExtent == Extent.ALL) {
            return refused(extent, "these kinds are not served to everyone; authenticate first");
        } else if (groupsExtent != Extent.NOTHING) {
            return refused(extent, "a private group is served only to its members");
        }
        return new AuthRequirement(
                permissions.groups().asksForPrivateState(filter) ? Extent.PART : extent, Optional.empty());
    }

    private static Extent extentForGroups(Filter filter, Groups groups) {
        if (!groups.callsForProof(filter)) {
            return Extent.NOTHING;
        }
        Filter kindsFilter = filter.kinds() == null ? Filter.ALL : Filter.ALL.withKinds(filter.kinds());
        return Extent.of(
                filter.tags().getOrDefault("h", Set.of()),
                id -> groups.callsForProof(kindsFilter.withTag("h", Set.of(id))));
    }

    private static AuthRequirement refused(Extent extent, String reason) {
        return new AuthRequirement(extent, Optional.of(Outcome.AUTH_REQUIRED.because(reason)));
    }
}
