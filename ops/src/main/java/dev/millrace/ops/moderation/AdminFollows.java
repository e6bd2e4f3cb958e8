package dev.millrace.ops.moderation;

import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Copies the admins' follow lists from the index to the control topic, where every validator sees them. The moderation
 * thread owns it.
 */
final class AdminFollows {
    private final EventStore store;
    private final Control control;

    /** A node writes only what has changed in its own index, so one that lags does not undo the others' work. */
    private Map<String, String> lastSeenFollows = Map.of();

    AdminFollows(EventStore store, Control control) {
        this.store = store;
        this.control = control;
    }

    void refresh() {
        Permissions permissions = control.state().permissions();
        if (permissions.rules().mode() != Mode.FOLLOWS) {
            return;
        }
        Map<String, String> lists = readFollows(permissions.admins());
        Map<String, String> storedFollows = permissions.entries(Register.FOLLOWS);
        List<ControlChange> changes = new ArrayList<>();
        lists.forEach((admin, keys) -> {
            if (!keys.equals(lastSeenFollows.get(admin)) && !keys.equals(storedFollows.getOrDefault(admin, ""))) {
                changes.add(Register.FOLLOWS.put(admin, keys));
            }
        });
        if (!changes.isEmpty()) {
            control.write(changes).join();
        }
        lastSeenFollows = lists;
    }

    private Map<String, String> readFollows(Set<String> admins) {
        Map<String, String> lists = new HashMap<>();
        admins.forEach(admin -> lists.put(admin, ""));
        Filter filter = Filter.ALL.withKinds(List.of(Kinds.FOLLOWS)).withAuthors(admins);
        try (Snapshot snapshot = store.snapshot()) {
            snapshot.scan(filter, Visibility.EVERYTHING).forEachRemaining(hit -> {
                Event list = hit.event();
                lists.put(
                        list.pubkey(),
                        list.tagValues("p").stream().filter(Hex::isKey).collect(Collectors.joining(",")));
            });
        }
        return lists;
    }
}
