package dev.millrace.validator.groups;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.groups.WithheldGroups;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletionException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps a private group private when its events are imported, whether or not anyone adopts it. An export has a group's
 * messages before the event that says it is private, so each group is withheld until the import has ended. One object
 * serves one import, on its thread, and its methods block.
 */
@Internal
public final class ImportedGroups {
    private static final Logger LOG = LoggerFactory.getLogger(ImportedGroups.class);

    private final Control control;
    private final EventStore store;

    /** The groups withheld for this import. The budget for withheld groups bounds its size. */
    private final Set<String> importingIds = new HashSet<>();

    public ImportedGroups(Control control, EventStore store) {
        this.control = control;
        this.store = store;
    }

    /** Call before submitting an event. Returns a verdict if the event must not be submitted. */
    public Optional<Verdict> prepare(byte[] json) {
        GroupEventHeader header = GroupEventHeader.of(json);
        boolean isStateEvent = GroupKinds.STATE.contains(header.kind());
        if (!isStateEvent && (header.group().isEmpty() || header.isMlsMessage())) {
            return Optional.empty();
        }
        try {
            if (isStateEvent || header.isAction()) {
                Event event = EventJson.parse(json);
                (isStateEvent ? event.tag("d") : header.group()).ifPresent(this::markImporting);
                withheld().onImportOf(event).ifPresent(change -> withhold(change, event));
            } else {
                header.group().ifPresent(this::markImporting);
            }
            return Optional.empty();
        } catch (Refused e) {
            return Optional.of(e.verdict());
        }
    }

    /** Releases the groups that no event has shown to be private. An interrupted import leaves them withheld. */
    public void finish() {
        write(importingIds.stream()
                .flatMap(id -> withheld().onImportEnd(id).stream())
                .toList());
        long stillWithheld = withheld().list().keySet().stream()
                .filter(importingIds::contains)
                .count();
        if (stillWithheld > 0) {
            LOG.info("{} of the imported groups keep something from strangers; see listwithheldgroups", stillWithheld);
        }
    }

    private void withhold(ControlChange change, Event cause) {
        EventIds.verify(cause);
        boolean hosted =
                control.state().permissions().groups().find(change.name()).isPresent();
        if (hosted && isOwn(cause)) {
            return;
        }
        write(List.of(change));
        if (hosted) {
            LOG.warn(
                    "An import brings another group with the id {}, so that id is withheld; see adoptgroup and releasegroup",
                    Json.excerpt(change.name()));
        }
    }

    private boolean isOwn(Event event) {
        try (Snapshot snapshot = store.snapshot()) {
            return event.pubkey()
                            .equals(control.state().identity().orElseThrow().pubkey())
                    || snapshot.scan(Filter.ALL.withIds(List.of(event.id())), Visibility.EVERYTHING)
                            .hasNext();
        }
    }

    private void markImporting(String id) {
        write(withheld().onImportStart(id).stream().toList());
        if (withheld().isBeingImported(id)) {
            importingIds.add(id);
        }
    }

    private WithheldGroups withheld() {
        return control.state().permissions().groups().withheld();
    }

    private void write(List<ControlChange> changes) {
        try {
            if (!changes.isEmpty()) {
                control.write(changes).join();
            }
        } catch (CompletionException e) {
            throw new Refused(Outcome.ERROR, "the log did not take a change to the withheld groups; import again");
        }
    }
}
