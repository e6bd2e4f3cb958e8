package dev.millrace.validator.judge;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiPredicate;

/**
 * The state of one partition, as validation reads and writes it: a {@link Fact} for each key of the events topic. Reads
 * see earlier writes at once.
 */
public interface Memory {

    Optional<Fact> get(LogKey key);

    /**
     * Passes an author's stored events to the visitor, until that returns false or {@code maxKeys} of the author's log
     * keys have been scanned. The visitor must not write.
     */
    @Internal
    default void forEachStored(String author, long maxKeys, BiPredicate<LogKey, Fact.Held> visitor) {
        for (Map.Entry<LogKey, Fact.Held> stored : heldBy(author).entrySet()) {
            if (!visitor.test(stored.getKey(), stored.getValue())) {
                return;
            }
        }
    }

    /**
     * Whether one of the author's first {@code maxKeys} log keys is that of an event that was stored and then erased.
     */
    @Internal
    default boolean hasErasedAny(String author, long maxKeys) {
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
