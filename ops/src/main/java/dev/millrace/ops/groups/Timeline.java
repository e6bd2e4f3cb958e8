package dev.millrace.ops.groups;

import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Reader;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.groups.Gate;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import java.time.Clock;
import java.util.List;
import java.util.Set;

/** The checks of a group's event that span authors, and so take the index. Its method reads the disk. */
record Timeline(EventStore store, Control control, Clock clock) {
    private static final int MAX_REFERENCES = 50;

    /** Throws {@link Refused}. The signature comes first, since the answers depend on what the author may see. */
    Request checked(Request.Publish request) {
        Event event = EventJson.parse(request.json());
        EventIds.verify(event);
        Permissions permissions = control.state().permissions();
        try (Snapshot snapshot = store.snapshot()) {
            String id = Gate.groupOf(event);
            if (event.kind() == GroupKinds.CREATE
                    && permissions.groups().find(id).isEmpty()) {
                checkUnused(id, snapshot);
            }
            Reader author = new Reader(Set.of(event.pubkey()), permissions.level(event.pubkey()));
            Visibility visibility = permissions.visibility(author, clock.millis() / 1000);
            for (String prefix : references(event)) {
                if (snapshot.query(List.of(Filter.ALL.withIds(List.of(prefix)).withLimit(1)), visibility)
                        .hits()
                        .isEmpty()) {
                    throw Refused.invalid("previous names " + prefix + ", which is no event of this relay");
                }
            }
        }
        return request;
    }

    /** Or anyone could hide and erase another relay's group that is stored here, by creating one with its id. */
    private void checkUnused(String id, Snapshot snapshot) {
        Visibility butCreations = new Visibility(
                List.of(new Visibility.Restriction(Filter.ALL.withKinds(Set.of(GroupKinds.CREATE)), List.of())));
        List<Filter> traces = List.of(
                Filter.ALL.withTag("h", List.of(id)).withLimit(1),
                Filter.ALL.withKinds(GroupKinds.STATE).withTag("d", List.of(id)).withLimit(1),
                DeletedGroups.receipt(
                                id, control.state().identity().orElseThrow().pubkey())
                        .withLimit(1));
        if (!snapshot.query(traces, butCreations).hits().isEmpty()) {
            throw new Refused(Outcome.RESTRICTED, "that group id is taken; choose another");
        }
    }

    private static List<String> references(Event event) {
        List<String> prefixes = event.tags().stream()
                .filter(tag -> !tag.isEmpty() && tag.get(0).equals("previous"))
                .flatMap(tag -> tag.stream().skip(1))
                .toList();
        if (prefixes.size() > MAX_REFERENCES
                || !prefixes.stream().allMatch(prefix -> prefix.matches("[0-9a-f]{8,64}"))) {
            throw Refused.invalid("previous takes at most " + MAX_REFERENCES + " ids, each as its first 8 hex digits");
        }
        return prefixes;
    }
}
