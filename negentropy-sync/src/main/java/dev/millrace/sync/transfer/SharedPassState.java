package dev.millrace.sync.transfer;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.sync.refusals.RefusalTable;
import dev.millrace.sync.refusals.RuleFingerprints;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The state that all passes on a node share. Safe on any thread. */
@Internal
public final class SharedPassState {
    private static final int CAPACITY = 1 << 23;
    private static final int MAX_RETRY_DELAY_INTERVALS = 12;

    /** The events that this relay's validator has refused, whichever peer sent them. */
    final RefusalTable refusedHere;

    /** The maximum retry delay after a temporary refusal. */
    final Duration maxRetryDelay;

    final InFlightDownloads inFlightDownloads = new InFlightDownloads();
    final PassSlots slots = new PassSlots();

    private @Nullable RuleFingerprints fingerprints;

    /** {@code interval} is the mean time between a standing peer's passes. */
    public SharedPassState(Path refusalsFile, Duration interval) {
        refusedHere = new RefusalTable(refusalsFile, CAPACITY);
        maxRetryDelay = interval.multipliedBy(MAX_RETRY_DELAY_INTERVALS);
    }

    /** For a contact that is made outside any scheduler. */
    static SharedPassState standalone(Refusals refusals) {
        return new SharedPassState(refusals.sibling(".here"), Duration.ofMinutes(5));
    }

    /** Cached until the rules change. */
    synchronized RuleFingerprints fingerprints(ControlState state) {
        if (fingerprints == null || !fingerprints.isFor(state)) {
            fingerprints = new RuleFingerprints(state);
        }
        return fingerprints;
    }
}
