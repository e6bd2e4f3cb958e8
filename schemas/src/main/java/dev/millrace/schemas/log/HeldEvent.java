package dev.millrace.schemas.log;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;

/**
 * A verified event that waits for approval.
 *
 * @param sender a keyed hash of the address that it came from
 * @param json empty once its author has deleted it. The record stays as a tombstone, so that nobody can resubmit it.
 */
@Internal
public record HeldEvent(String id, String author, long heldAtMillis, String sender, byte[] json) {
    public boolean isDeleted() {
        return json.length == 0;
    }

    public HeldEvent deleted() {
        return new HeldEvent(id, author, heldAtMillis, sender, new byte[0]);
    }

    public Event event() {
        return EventJson.parse(json);
    }
}
