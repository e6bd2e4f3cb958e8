package dev.millrace.indexer.store;

import dev.millrace.indexer.text.LazyText;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.log.Place;
import dev.millrace.schemas.log.Request;
import java.util.Optional;

/** An index update: what one entry of the events topic does to the index. */
public sealed interface Change {

    /** Empty for an entry that does not affect the index. It needs no lock. */
    static Optional<Change> of(int partition, Entry entry, Shape shape) {
        LogKey key = entry.key();
        if (entry.body() instanceof Entry.Accepted accepted) {
            Event event = EventJson.parse(accepted.json());
            return Optional.of(new Add(
                    new Place(partition, entry.sequence()),
                    entry,
                    accepted,
                    event,
                    event.expiresAt(),
                    new LazyText(event, shape.rules().searchTags())));
        }
        if (!(entry.body() instanceof Entry.Erased erased) || key.type() == LogKey.Type.ADDRESS_DELETION) {
            return Optional.empty();
        }
        return Optional.of(
                key.type() == LogKey.Type.VANISH || erased.isInAdvance()
                        ? new Mark(key, erased)
                        : new Remove(key, erased.id()));
    }

    /** Stores an event, in place of any other under its key. */
    record Add(Place place, Entry entry, Entry.Accepted stored, Event event, long expiresAt, LazyText text)
            implements Change {}

    record Remove(LogKey key, String id) implements Change {}

    /** Deletion marker: records a deletion that may also apply to gift wraps that were sent to its author. */
    record Mark(LogKey key, Entry.Erased erased) implements Change {}

    /** Pending erasure: hides an event that another author has deleted, until the sweep erases it from the log. */
    record Condemn(Request.Erase erasure) implements Change {}

    /** Starts or ends the hiding of all that a request to vanish covers, while the sweep erases it in steps. */
    @Internal
    record VanishState(String author, long until, boolean finished) implements Change {}
}
