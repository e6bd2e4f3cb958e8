package dev.millrace.schemas.node;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import java.util.List;
import java.util.Optional;

/**
 * What the validator would make of an event from an untrusted peer, found out without writing anything. Quotas and the
 * plugin have no say, since asking them would count as publishing. Safe on any thread.
 */
@Internal
public interface Precheck {

    /** Says that questions will follow. It does not block. */
    void prepare();

    /** Whether its answers reflect all that a snapshot with these {@link Snapshot#sequences} does. It does not block. */
    boolean hasRead(List<Long> sequences);

    /** Whether a genuine event is new here, and would be stored. It may read the disk. */
    boolean wouldStore(Event event, byte[] json);

    /** The id of the event that is stored at this one's address. It may read the disk. */
    Optional<String> storedVersion(Event event);
}
