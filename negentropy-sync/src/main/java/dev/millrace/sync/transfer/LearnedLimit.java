package dev.millrace.sync.transfer;

/**
 * An adaptive request size, for a peer that does not state its limit. It falls quickly when a request fails, and
 * recovers slowly, since size may not have been the cause. Safe on any thread.
 */
final class LearnedLimit {
    private static final int DIVISOR = 4;
    private static final int SUCCESSES_TO_DOUBLE = 16;

    private final int min;
    private final int max;
    private int limit;
    private int successes;

    LearnedLimit(int min, int max) {
        this.min = min;
        this.max = max;
        limit = max;
    }

    synchronized int get() {
        return limit;
    }

    /** The new limit derives from the failed size, so several concurrent failures lower it only once. */
    synchronized void recordFailure(int size) {
        limit = Math.max(min, Math.min(limit, size / DIVISOR));
        successes = 0;
    }

    synchronized void recordSuccess(int size) {
        if (2 * size > limit && ++successes == SUCCESSES_TO_DOUBLE) {
            limit = Math.min(max, 2 * limit);
            successes = 0;
        }
    }

    /** Restores the maximum. Call it when size turns out not to be the cause. */
    synchronized void reset() {
        limit = max;
    }
}
