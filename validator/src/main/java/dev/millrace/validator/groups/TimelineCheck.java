package dev.millrace.validator.groups;

import dev.millrace.schemas.access.Permissions;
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

/** The checks of a group's event that span authors, and so need the index. Its method reads the disk. */
record TimelineCheck(EventStore store, Control control, Clock clock, RecentGroupEvents recent) {

    /** Throws {@link Refused}. The signature comes first, since the answers depend on what the author may see. */
    Request check(Request.Publish request) {
        Event event = EventJson.parse(request.json());
        EventIds.verify(event);
        Permissions permissions = control.state().permissions();
        long now = clock.millis() / 1000;
        if (!permissions.gate(now).isGroupEvent(event)) {
            return request;
        }
        try (Snapshot snapshot = store.snapshot()) {
            String id = Gate.groupOf(event);
            if (event.kind() == GroupKinds.CREATE
                    && permissions.groups().find(id).isEmpty()) {
                checkUnused(id, snapshot);
            }
            new PreviousCheck(event, snapshot, recent, permissions, now).run();
        }
        return request;
    }

    /** Without this, anyone could hide and erase another relay's group that is stored here, by reusing its id. */
    private void checkUnused(String id, Snapshot snapshot) {
        Visibility exceptCreations = new Visibility(
                List.of(new Visibility.Restriction(Filter.ALL.withKinds(Set.of(GroupKinds.CREATE)), List.of())));
        List<Filter> traces = List.of(
                Filter.ALL.withTag("h", List.of(id)).withLimit(1),
                Filter.ALL.withKinds(GroupKinds.STATE).withTag("d", List.of(id)).withLimit(1),
                DeletedGroups.tombstoneFilter(
                                id, control.state().identity().orElseThrow().pubkey())
                        .withLimit(1));
        if (!snapshot.query(traces, exceptCreations).hits().isEmpty()) {
            throw new Refused(Outcome.RESTRICTED, "that group id is taken; choose another");
        }
    }
}
