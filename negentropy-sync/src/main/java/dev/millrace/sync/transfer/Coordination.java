package dev.millrace.sync.transfer;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.sync.refusals.NoteTable;
import dev.millrace.sync.refusals.RuleStamps;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** What all of a node's passes share. Safe on any thread. */
@Internal
public final class Coordination {
    private static final int CAPACITY = 1 << 23;
    private static final int INTERVALS_IN_THE_LONGEST_WAIT = 12;

    /** What this relay's validator has refused, whoever sent it. */
    final NoteTable refusedHere;

    /** The most that a passing refusal puts an event off. */
    final Duration longestWait;

    final Claims claims = new Claims();
    final PassSlots slots = new PassSlots();

    private @Nullable RuleStamps stamps;

    /** {@code interval} is the mean time between a standing peer's passes. */
    public Coordination(Path refusalsFile, Duration interval) {
        refusedHere = new NoteTable(refusalsFile, CAPACITY);
        longestWait = interval.multipliedBy(INTERVALS_IN_THE_LONGEST_WAIT);
    }

    /** For a contact that is made outside any scheduler. */
    static Coordination alone(Refusals refusals) {
        return new Coordination(refusals.sibling(".here"), Duration.ofMinutes(5));
    }

    /** The same object for as long as the rules are. */
    synchronized RuleStamps stamps(ControlState state) {
        if (stamps == null || !stamps.isOf(state)) {
            stamps = new RuleStamps(state);
        }
        return stamps;
    }
}
