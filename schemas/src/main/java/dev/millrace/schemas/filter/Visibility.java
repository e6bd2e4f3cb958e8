package dev.millrace.schemas.filter;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.DeletionTargets;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import java.util.List;
import java.util.Set;

/** What one reader may see. It is the one rule on every read path: stored, live, counted or searched. */
public record Visibility(List<Restriction> restrictions) {

    /** The operator's view. Deleted and expired events are gone from it too. */
    public static final Visibility EVERYTHING = new Visibility(List.of());

    public static final Visibility ANONYMOUS = of(Set.of());

    public static final Visibility NOTHING = new Visibility(List.of(new Restriction(Filter.ALL, List.of())));

    /**
     * Hides what matches {@code hidden}, unless it also matches one of {@code unless}. None of them has a search.
     *
     * @param sparesBareDeletions whether it also shows the events for which {@link DeletionTargets#isBare} is true
     */
    public record Restriction(
            Filter hidden, List<Filter> unless, @Internal boolean sparesBareDeletions) {
        public Restriction(Filter hidden, List<Filter> unless) {
            this(hidden, unless, false);
        }

        boolean hides(Event event) {
            return hidden.matches(event)
                    && unless.stream().noneMatch(filter -> filter.matches(event))
                    && !(sparesBareDeletions && DeletionTargets.isBare(event));
        }
    }

    /**
     * For a reader with these authenticated keys: private kinds only if one of them wrote the event or is tagged in it.
     */
    public static Visibility of(Set<String> keys) {
        List<Filter> involved =
                keys.isEmpty() ? List.of() : List.of(Filter.ALL.withAuthors(keys), Filter.ALL.withTag("p", keys));
        return new Visibility(List.of(new Restriction(Filter.ALL.withKinds(Kinds.PRIVATE), involved)));
    }

    public boolean shows(Event event) {
        for (Restriction restriction : restrictions) {
            if (restriction.hides(event)) {
                return false;
            }
        }
        return true;
    }
}
