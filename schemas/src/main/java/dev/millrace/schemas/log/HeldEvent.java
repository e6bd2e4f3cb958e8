package dev.millrace.schemas.log;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;

/**
 * A verified event that waits for approval.
 *
 * @param sender stands for the address that it came from, which cannot be had from it
 * @param json empty once its author has deleted it. The rest stays, so that nobody can bring it back.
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
