package dev.millrace.schemas.node;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import java.util.List;
import java.util.Optional;

/** One search, for events that are not in the store. */
@Internal
public interface Scorer {

    /** On the scale of {@link Snapshot.RankedHit#score}. Empty if the search does not find the event. */
    Optional<Float> score(Event event);

    List<Snapshot.Fragment> snippet(Event event);
}
