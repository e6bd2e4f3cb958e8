package dev.millrace.schemas.node;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;

/** Scores events that are not in the store, such as peers' hits, against one search. */
@Internal
public interface Scorer {

    /** On the scale of {@link Snapshot.RankedHit#score}. Empty if the search does not find the event. */
    Optional<Float> score(Event event);

    List<Snapshot.Fragment> snippet(Event event);

    /**
     * Lowers the scores of copies and of an author's later hits, as the store does, and drops those that
     * {@code distinct:author} excludes. The order is left as it was.
     *
     * @param isDemoted true for the store's own hits, whose scores are left unchanged
     */
    List<Snapshot.RankedHit> demote(List<Snapshot.RankedHit> bestFirst, Predicate<Snapshot.RankedHit> isDemoted);
}
