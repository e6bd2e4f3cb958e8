package dev.millrace.validator.judge;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import java.util.function.BiConsumer;

/** What is known under one key. */
public sealed interface Fact {

    /** An event that is stored. */
    record Held(String id, int kind, long createdAt, String sig) implements Fact {}

    /** The last word on something that is not. */
    record Gone(Entry.Erased erased) implements Fact {}

    /** Under the id of a replaceable or addressable event: where it was stored. It may since have been replaced. */
    record Filed(LogKey address) implements Fact {}

    /** Whether an event was stored under this key, and is gone. A mark that only keeps events out does not count. */
    @Internal
    static boolean isErasedEvent(LogKey key, Fact fact) {
        return (key.type() == LogKey.Type.EVENT || key.type() == LogKey.Type.ADDRESS)
                && fact instanceof Gone gone
                && !gone.erased().isInAdvance();
    }

    /** Passes on the facts that an entry establishes. */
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
