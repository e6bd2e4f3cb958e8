package dev.millrace.validator.judge;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import java.util.function.BiConsumer;

/** A value in the validator's partition state: what is stored, or was erased, under one {@link LogKey}. */
public sealed interface Fact {

    /** A stored event. This has nothing to do with being held for approval. */
    record Held(String id, int kind, long createdAt, String sig) implements Fact {}

    /** A tombstone: an erased event, or a deletion marker. */
    record Gone(Entry.Erased erased) implements Fact {}

    /**
     * A pointer from a replaceable or addressable event's id to its address. The event may since have been replaced.
     */
    record Filed(LogKey address) implements Fact {}

    /** Whether an event was stored under this key, and then erased. A marker that only blocks events does not count. */
    @Internal
    static boolean isErasedEvent(LogKey key, Fact fact) {
        return (key.type() == LogKey.Type.EVENT || key.type() == LogKey.Type.ADDRESS)
                && fact instanceof Gone tombstone
                && !tombstone.erased().isInAdvance();
    }

    /** Calls {@code facts} with each key and value that an entry sets. */
    static void from(LogKey key, Entry.Body body, BiConsumer<LogKey, Fact> facts) {
        if (body instanceof Entry.Accepted event) {
            facts.accept(
                    key, new Held(event.id(), event.kind(), event.createdAt(), EventJson.signatureOf(event.json())));
            if (key.type() == LogKey.Type.ADDRESS) {
                facts.accept(LogKey.event(key.author(), event.id()), new Filed(key));
            }
        } else if (body instanceof Entry.Erased erased) {
            facts.accept(key, new Gone(erased));
        }
    }
}
