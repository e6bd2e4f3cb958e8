package dev.millrace.sync.peers;

import java.time.Duration;

/**
 * A peer's health score, from 0 to 100. Failures lower it and finished passes raise it. Only offences (forged or
 * unrequested events) can take it to 0, which starts a cool-down, so a peer that was merely down reconnects without
 * one. Guarded by its {@link LinkStatus}.
 */
final class PeerHealth {
    static final Duration COOL_DOWN = Duration.ofMinutes(10);

    private static final int MAX_SCORE = 100;
    private static final int FAILURE_SCORE_FLOOR = 30;
    private static final int SCORE_STEP = 10;

    private int score = MAX_SCORE;

    int score() {
        return score;
    }

    boolean isPoor() {
        return score <= MAX_SCORE / 2;
    }

    void recordSuccess() {
        score = Math.min(MAX_SCORE, score + 2 * SCORE_STEP);
    }

    void recordFailure() {
        score = Math.min(score, Math.max(FAILURE_SCORE_FLOOR, score - SCORE_STEP));
    }

    void recordOffences(long count) {
        score = (int) Math.max(0, score - count);
    }

    void endCoolDown() {
        score = FAILURE_SCORE_FLOOR;
    }
}
