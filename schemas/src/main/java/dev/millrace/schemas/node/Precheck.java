package dev.millrace.schemas.node;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import java.util.List;
import java.util.Optional;

/**
 * A dry run of the validator, for an event from an untrusted peer. It writes nothing. Quotas and the plugin are
 * skipped, since consulting them would count as publishing. Safe on any thread.
 */
@Internal
public interface Precheck {

    /** Signals that checks will follow, so that their state can be loaded. It does not block. */
    void prepare();

    /** Whether it has caught up with a snapshot that has these {@link Snapshot#sequences}. It does not block. */
    boolean hasCaughtUpTo(List<Long> sequences);

    /** Whether a verified event is new here, and would be stored. It may read the disk. */
    boolean wouldStore(Event event, byte[] json);

    /** The id of the event that is stored at this one's address. It may read the disk. */
    Optional<String> storedVersion(Event event);
}
