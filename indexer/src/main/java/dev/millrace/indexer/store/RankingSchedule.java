package dev.millrace.indexer.store;

import dev.millrace.schemas.access.Permissions;
import org.jspecify.annotations.Nullable;

/**
 * Decides when to rank anew. A ranking reads the whole index, so the pause after it is a multiple of what it took: on a
 * small relay a change shows within seconds, and on a large one ranking takes only a few hundredths of a core. One thread
 * owns it.
 */
final class RankingSchedule {
    private static final long SHORTEST_PAUSE_MILLIS = 1000;
    private static final long LONGEST_PAUSE_MILLIS = 600_000;

    /** Even if no event comes, the clock moves trends, and takes events past their retention. */
    private static final int IDLE_FACTOR = 500;

    private static final long SHORTEST_IDLE_PAUSE_MILLIS = 15_000;

    private static final int USUAL_FACTOR = 50;
    private static final int HURRIED_FACTOR = 20;
    private static final long HURRIED_PAUSE_MILLIS = 45_000;
    private static final int LEAST_FACTOR = 2;

    /** Many events are ranked less often, however many are new, or a flood would share its cores with one ranking after another. */
    private static final int LARGE_FACTOR = 20;

    private static final int EVENTS_PER_MILLI = 25;

    /** It hurries if one event in so many is new. */
    private static final int MUCH = 100;

    /** What a ranking follows from. {@code changes} counts those of the {@code index}. */
    record Inputs(Object index, long changes, Permissions permissions) {}

    private @Nullable Inputs last;
    private boolean lastWasHurried;
    private long startedMillis;
    private long finishedMillis;

    /** If so, it takes the ranking for begun. */
    boolean isDue(Inputs now, long events, long nowMillis) {
        boolean hurried = last == null
                || !last.index.equals(now.index)
                || !last.permissions.equals(now.permissions)
                || (now.changes - last.changes) * MUCH > events;
        // The end of an import may be a small change, and should not wait any longer than the rest did.
        long pause = now.equals(last) ? idlePause() : pause(hurried || lastWasHurried);
        if (last != null && last.index.equals(now.index) && last.permissions.equals(now.permissions)) {
            pause = Math.max(
                    pause, Math.min(LARGE_FACTOR * took(), Math.min(events / EVENTS_PER_MILLI, LONGEST_PAUSE_MILLIS)));
        }
        if (last != null && nowMillis >= finishedMillis && nowMillis < finishedMillis + pause) {
            return false;
        }
        last = now;
        lastWasHurried = hurried;
        startedMillis = nowMillis;
        return true;
    }

    void finished(long nowMillis) {
        finishedMillis = nowMillis;
    }

    private long idlePause() {
        return Math.max(SHORTEST_IDLE_PAUSE_MILLIS, Math.min(IDLE_FACTOR * took(), LONGEST_PAUSE_MILLIS));
    }

    private long pause(boolean hurried) {
        long took = took();
        long wanted = hurried
                ? Math.min(HURRIED_FACTOR * took, HURRIED_PAUSE_MILLIS)
                : Math.min(USUAL_FACTOR * took, LONGEST_PAUSE_MILLIS);
        return Math.max(wanted, Math.max(LEAST_FACTOR * took, SHORTEST_PAUSE_MILLIS));
    }

    private long took() {
        return Math.max(0, finishedMillis - startedMillis);
    }
}
