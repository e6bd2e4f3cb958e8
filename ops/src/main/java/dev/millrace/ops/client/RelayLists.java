package dev.millrace.ops.client;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.sync.outbox.RelayList;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** The newest relay list of each key. Thread-safe. */
final class RelayLists {
    /** A larger list is used for routing, but its event is not kept for forwarding. */
    private static final int MAX_RETAINED_BYTES = 16 << 10;

    private final Set<String> retainedAuthors;
    private final Map<String, RelayList> lists = new HashMap<>();
    private final Map<String, Event> events = new HashMap<>();

    /** @param retainedAuthors the keys whose lists are also kept as events */
    RelayLists(Set<String> retainedAuthors) {
        this.retainedAuthors = retainedAuthors;
    }

    /** The event must be verified, or a forgery could suppress the real one. */
    synchronized void offer(Event event) {
        RelayList list = RelayList.of(event);
        RelayList existing = lists.get(event.pubkey());
        if (existing == null || list.replaces(existing)) {
            lists.put(event.pubkey(), list);
            events.remove(event.pubkey());
            if (retainedAuthors.contains(event.pubkey()) && EventJson.write(event).length <= MAX_RETAINED_BYTES) {
                events.put(event.pubkey(), event);
            }
        }
    }

    synchronized Map<String, RelayList> byKey() {
        return Map.copyOf(lists);
    }

    synchronized Optional<Event> event(String key) {
        return Optional.ofNullable(events.get(key));
    }
}
