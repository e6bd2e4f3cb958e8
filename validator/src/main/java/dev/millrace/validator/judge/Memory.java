package dev.millrace.validator.judge;

import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import java.util.Map;
import java.util.Optional;

/** One partition's past, and the place to add to it. Reads see earlier writes at once. */
public interface Memory {

    Optional<Fact> get(LogKey key);

    /** Every event of this author's that is stored. */
    Map<LogKey, Fact.Held> heldBy(String author);

    /** Appends to the events topic. {@code overwrites} says whether the key is known already. */
    void write(LogKey key, Entry.Body body, boolean overwrites);

    /** Appends to the ephemeral topic. */
    void broadcast(LogKey key, Entry.Accepted event);
}
