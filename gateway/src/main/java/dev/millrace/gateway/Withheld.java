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
 * What one filter asks for that is not served to a client with no AUTH. It follows from the filter and the rules alone,
 * so it tells nothing of what is stored.
 *
 * @param refusal the {@code auth-required:} that the filter earns; empty for one that merely has a kept kind among others, or
 *     asks for a group's description or lists
 */
record Withheld(Extent extent, Optional<Verdict> refusal) {
    static final Withheld NOTHING = new Withheld(Extent.NOTHING, Optional.empty());

    private static final Reader NOBODY = new Reader(Set.of(), Level.NONE);

    enum Extent {
        NOTHING,
        PART,
        ALL;

        static <T> Extent of(Set<T> asked, Predicate<T> withheld) {
            return asked.stream().noneMatch(withheld) ? NOTHING : asked.stream().allMatch(withheld) ? ALL : PART;
        }
    }

    static Withheld from(Filter filter, Permissions permissions) {
        Set<Integer> kinds = filter.kinds() == null ? Set.of() : filter.kinds();
        Extent ofKinds = Extent.of(kinds, kind -> Kinds.PRIVATE.contains(kind) || !permissions.mayRead(NOBODY, kind));
        Extent ofGroups = ofGroups(filter, permissions.groups());
        Extent extent = Collections.max(List.of(ofKinds, ofGroups));
        if (!Collections.disjoint(kinds, Kinds.PRIVATE)) {
            return refused(extent, "private messages are served only to their author and recipients");
        } else if (ofKinds == Extent.ALL) {
            return refused(extent, "these kinds are not served to everyone; authenticate first");
        } else if (ofGroups != Extent.NOTHING) {
            return refused(extent, "a private group is served only to its members");
        }
        return new Withheld(permissions.groups().asksForPrivateState(filter) ? Extent.PART : extent, Optional.empty());
    }

    private static Extent ofGroups(Filter filter, Groups groups) {
        if (!groups.callsForProof(filter)) {
            return Extent.NOTHING;
        }
        Filter ofItsKinds = filter.kinds() == null ? Filter.ALL : Filter.ALL.withKinds(filter.kinds());
        return Extent.of(
                filter.tags().getOrDefault("h", Set.of()),
                id -> groups.callsForProof(ofItsKinds.withTag("h", Set.of(id))));
    }

    private static Withheld refused(Extent extent, String reason) {
        return new Withheld(extent, Optional.of(Outcome.AUTH_REQUIRED.because(reason)));
    }
}
