package dev.millrace.sync.transfer;

/**
 * How much to put in one request, for a peer that does not state its limit. It falls quickly when a request fails, and
 * rises again slowly, since the cause may have been another. Safe on any thread.
 */
final class LearnedLimit {
    private static final int DIVISOR = 4;
    private static final int SUCCESSES_TO_DOUBLE = 16;

    private final int least;
    private final int most;
    private int limit;
    private int successes;

    LearnedLimit(int least, int most) {
        this.least = least;
        this.most = most;
        limit = most;
    }

    synchronized int get() {
        return limit;
    }

    /** Requests that were sent together count as one, since each is measured by its own size. */
    synchronized void failed(int size) {
        limit = Math.max(least, Math.min(limit, size / DIVISOR));
        successes = 0;
    }

    synchronized void succeeded(int size) {
        if (2 * size > limit && ++successes == SUCCESSES_TO_DOUBLE) {
            limit = Math.min(most, 2 * limit);
            successes = 0;
        }
    }

    /** The cause has turned out to be something other than size. */
    synchronized void forget() {
        limit = most;
    }
}
