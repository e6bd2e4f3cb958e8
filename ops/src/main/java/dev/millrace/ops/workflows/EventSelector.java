package dev.millrace.ops.workflows;

import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Reader;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.groups.Groups;
import dev.millrace.schemas.log.Place;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import java.time.Instant;
import java.util.List;
import java.util.Set;

/** Decides which events trigger a workflow. It queries the index, so the usual read rules apply. Safe on any thread. */
record EventSelector(Filter filter, boolean seesPrivate, EventStore store, Control control) {
    private static final Reader ANONYMOUS = new Reader(Set.of(), Level.NONE);

    /** A group's creation is stored a moment before the group exists. Until then it is hidden, and cannot be answered. */
    boolean awaitsCreation(Event event) {
        Groups groups = control.state().permissions().groups();
        return event.kind() == GroupKinds.CREATE
                && groups.rules().enabled()
                && filter.matches(event)
                && event.tag("h").flatMap(groups::find).isEmpty();
    }

    /** Whether an imported group is private is known only when its import has ended. */
    boolean awaitsImport(Event event) {
        return !seesPrivate
                && filter.matches(event)
                && event.tag(GroupKinds.STATE.contains(event.kind()) ? "d" : "h")
                        .filter(control.state().permissions().groups().withheld()::isBeingImported)
                        .isPresent();
    }

    /**
     * False also for an event that has been deleted, replaced or banned, or has expired, since it arrived. Throws
     * {@link Refused} while the index has not reached it.
     */
    boolean selects(Event event, Place place) {
        Permissions permissions = control.state().permissions();
        if (!filter.matches(event) || !(seesPrivate || permissions.mayRead(ANONYMOUS, event.kind()))) {
            return false;
        }
        long now = Instant.now().getEpochSecond();
        try (Snapshot snapshot = store.snapshot()) {
            if (snapshot.sequences().get(place.partition()) < place.sequence()) {
                throw new Refused(Outcome.ERROR, "the index is behind the log");
            }
            return snapshot.scan(
                            Filter.ALL.withIds(List.of(event.id())).withSearch(filter.search()),
                            seesPrivate ? permissions.unmoderated(now) : permissions.commonVisibility(now))
                    .hasNext();
        }
    }
}
