package dev.millrace.ops.groups;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.groups.Groups;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.Control;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletionException;

/** Keeps a private group private when its events are imported, whether or not anyone adopts it. */
@Internal
public final class ImportedGroups {
    private ImportedGroups() {}

    /**
     * If the event shows that its group is private or has invites, blocks until the group is withheld.
     *
     * @return the event's verdict, if it must not be submitted
     */
    public static Optional<Verdict> withhold(byte[] json, Control control) {
        if (!Groups.mayTellOfPrivacy(Outline.of(json).kind())) {
            return Optional.empty();
        }
        try {
            Event event = EventJson.parse(json);
            Optional<ControlChange> change =
                    control.state().permissions().groups().withholdImported(event);
            if (change.isPresent()) {
                EventIds.verify(event);
                control.write(List.of(change.get())).join();
            }
            return Optional.empty();
        } catch (Refused e) {
            return Optional.of(e.verdict());
        } catch (CompletionException e) {
            return Optional.of(Outcome.ERROR.because("its group could not be marked as private; import it again"));
        }
    }
}
