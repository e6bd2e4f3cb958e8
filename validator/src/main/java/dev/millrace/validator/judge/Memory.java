package dev.millrace.validator.judge;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiPredicate;

/** One partition's past, and the place to add to it. Reads see earlier writes at once. */
public interface Memory {

    Optional<Fact> get(LogKey key);

    /**
     * Passes an author's stored events to the visitor, until that returns false or {@code mostKeys} of the author's keys
     * have been looked at. The visitor must not write.
     */
    @Internal
    default void forEachHeld(String author, long mostKeys, BiPredicate<LogKey, Fact.Held> visitor) {
        for (Map.Entry<LogKey, Fact.Held> held : heldBy(author).entrySet()) {
            if (!visitor.test(held.getKey(), held.getValue())) {
                return;
            }
        }
    }

    /** Whether one of the first {@code mostKeys} of an author's keys is that of an event that was stored and is erased. */
    @Internal
    default boolean hasErasedAny(String author, long mostKeys) {
        return false;
    }

    /**
     * Every event of this author's that is stored.
     *
     * @deprecated an author's history may not fit in memory
     */
    @Deprecated
    Map<LogKey, Fact.Held> heldBy(String author);

    /** Appends to the events topic. {@code overwrites} says whether the key is known already. */
    void write(LogKey key, Entry.Body body, boolean overwrites);

    /** Appends to the ephemeral topic. */
    void broadcast(LogKey key, Entry.Accepted event);
}
