package dev.millrace.ops.groups;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.groups.WithheldGroups;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.Control;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletionException;

/**
 * Keeps a private group private when its events are imported, whether or not anyone adopts it. An export has a group's
 * messages before the event that says it is private, so each group is withheld until the import has ended. One object
 * serves one import, on its thread, and its methods block.
 */
@Internal
public final class ImportedGroups {
    /** Encrypted, and its h tag names no group of NIP-29. */
    private static final int MLS_MESSAGE = 445;

    private final Control control;

    /** No more than can be withheld. */
    private final Set<String> awaited = new HashSet<>();

    public ImportedGroups(Control control) {
        this.control = control;
    }

    /** To be called before an event is submitted. Returns its verdict if it must not be. */
    public Optional<Verdict> prepare(byte[] json) {
        Outline outline = Outline.of(json);
        boolean describes = GroupKinds.STATE.contains(outline.kind());
        if (!describes && (outline.group().isEmpty() || outline.kind() == MLS_MESSAGE)) {
            return Optional.empty();
        }
        try {
            if (describes || outline.isAct()) {
                Event event = EventJson.parse(json);
                (describes ? event.tag("d") : outline.group()).ifPresent(this::await);
                Optional<ControlChange> change = withheld().onImportOf(event);
                change.ifPresent(any -> EventIds.verify(event));
                write(change.stream().toList());
            } else {
                outline.group().ifPresent(this::await);
            }
            return Optional.empty();
        } catch (Refused e) {
            return Optional.of(e.verdict());
        }
    }

    /** Shows the groups that nothing has shown to be private. An import that is cut off leaves them withheld. */
    public void finish() {
        write(awaited.stream()
                .flatMap(id -> withheld().onImportEnd(id).stream())
                .toList());
    }

    private void await(String id) {
        write(withheld().onImportStart(id).stream().toList());
        if (withheld().isBeingImported(id)) {
            awaited.add(id);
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
