package dev.millrace.sync.peers;

import java.time.Duration;

/**
 * A peer's standing, from 0 to 100. Failures lower it and passes that finish raise it. Only offences can take it to 0,
 * which calls for a cool-down: a peer that was merely away is wanted back at once. Its link's status guards it.
 */
final class Health {
    static final Duration COOL_DOWN = Duration.ofMinutes(10);

    private static final int BEST = 100;
    private static final int LOWEST_BY_FAILURES = 30;
    private static final int STEP = 10;

    private int score = BEST;

    int score() {
        return score;
    }

    boolean isPoor() {
        return score <= BEST / 2;
    }

    void succeeded() {
        score = Math.min(BEST, score + 2 * STEP);
    }

    void failed() {
        score = Math.min(score, Math.max(LOWEST_BY_FAILURES, score - STEP));
    }

    void offended(long times) {
        score = (int) Math.max(0, score - times);
    }

    void cooledDown() {
        score = LOWEST_BY_FAILURES;
    }
}
