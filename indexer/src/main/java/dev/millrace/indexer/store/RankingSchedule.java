package dev.millrace.indexer.store;

import dev.millrace.schemas.access.Permissions;
import org.jspecify.annotations.Nullable;

/**
 * Decides when to recompute the ranking. A ranking reads the whole index, so the pause after it is a multiple of what
 * it took: on a small relay a change shows within seconds, and on a large one ranking takes only a few hundredths of a
 * core. One thread owns it.
 */
final class RankingSchedule {
    private static final long MIN_PAUSE_MILLIS = 1000;
    private static final long MAX_PAUSE_MILLIS = 600_000;

    /** An idle index is still ranked, since time changes trends and takes events past their retention. */
    private static final int IDLE_FACTOR = 500;

    private static final long MIN_IDLE_PAUSE_MILLIS = 15_000;

    private static final int DEFAULT_FACTOR = 50;
    private static final int URGENT_FACTOR = 20;
    private static final long MAX_URGENT_PAUSE_MILLIS = 45_000;
    private static final int MIN_FACTOR = 2;

    /**
     * A large index is ranked less often, however many events are new, or rankings would compete with a flood for the
     * CPU.
     */
    private static final int LARGE_INDEX_FACTOR = 20;

    private static final int EVENTS_PER_MILLI = 25;

    /** The shorter pause applies if more than one event in this many is new. */
    private static final int URGENT_EVENTS_PER_CHANGE = 100;

    /** What a ranking depends on. {@code changes} is how many changes the {@code index} has flushed. */
    record Inputs(Object index, long changes, Permissions permissions) {}

    private @Nullable Inputs last;
    private boolean lastWasUrgent;
    private long startedMillis;
    private long finishedMillis;

    /** If it returns true, it also records that a ranking has started. */
    boolean isDue(Inputs inputs, long events, long nowMillis) {
        boolean urgent = last == null
                || !last.index.equals(inputs.index)
                || !last.permissions.equals(inputs.permissions)
                || (inputs.changes - last.changes) * URGENT_EVENTS_PER_CHANGE > events;
        // The end of an import may be a small change, and should not wait any longer than the rest did.
        long pause = inputs.equals(last) ? idlePause() : pause(urgent || lastWasUrgent);
        if (last != null && last.index.equals(inputs.index) && last.permissions.equals(inputs.permissions)) {
            pause = Math.max(
                    pause,
                    Math.min(
                            LARGE_INDEX_FACTOR * lastDurationMillis(),
                            Math.min(events / EVENTS_PER_MILLI, MAX_PAUSE_MILLIS)));
        }
        if (last != null && nowMillis >= finishedMillis && nowMillis < finishedMillis + pause) {
            return false;
        }
        last = inputs;
        lastWasUrgent = urgent;
        startedMillis = nowMillis;
        return true;
    }

    void finished(long nowMillis) {
        finishedMillis = nowMillis;
    }

    private long idlePause() {
        return Math.max(MIN_IDLE_PAUSE_MILLIS, Math.min(IDLE_FACTOR * lastDurationMillis(), MAX_PAUSE_MILLIS));
    }

    private long pause(boolean urgent) {
        long lastDurationMillis = lastDurationMillis();
        long wanted = urgent
                ? Math.min(URGENT_FACTOR * lastDurationMillis, MAX_URGENT_PAUSE_MILLIS)
                : Math.min(DEFAULT_FACTOR * lastDurationMillis, MAX_PAUSE_MILLIS);
        return Math.max(wanted, Math.max(MIN_FACTOR * lastDurationMillis, MIN_PAUSE_MILLIS));
    }

    private long lastDurationMillis() {
        return Math.max(0, finishedMillis - startedMillis);
    }
}
