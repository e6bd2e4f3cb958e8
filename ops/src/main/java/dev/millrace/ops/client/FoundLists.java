package dev.millrace.ops.client;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.sync.outbox.RelayList;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** The newest relay list of each key. Thread-safe. */
final class FoundLists {
    /** A longer list is routed by, but not kept to be sent along. */
    private static final int MAX_KEPT_BYTES = 16 << 10;

    private final Set<String> keptWhole;
    private final Map<String, RelayList> lists = new HashMap<>();
    private final Map<String, Event> events = new HashMap<>();

    /** @param keptWhole the keys whose lists are also kept as events */
    FoundLists(Set<String> keptWhole) {
        this.keptWhole = keptWhole;
    }

    /** The event must be verified, or a forgery would shut the real one out. */
    synchronized void offer(Event event) {
        RelayList list = RelayList.of(event);
        RelayList rival = lists.get(event.pubkey());
        if (rival == null || list.replaces(rival)) {
            lists.put(event.pubkey(), list);
            events.remove(event.pubkey());
            if (keptWhole.contains(event.pubkey()) && EventJson.write(event).length <= MAX_KEPT_BYTES) {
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
