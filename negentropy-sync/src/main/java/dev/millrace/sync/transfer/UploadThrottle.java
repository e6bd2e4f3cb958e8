package dev.millrace.sync.transfer;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/**
 * Controls the upload rate to one peer, and which authors' events to postpone. A relay's {@code rate-limited:} may
 * apply to the connection or to the author. So sending slows down first. If that does not help, the author's events are
 * postponed. If the next author's event is then accepted at once, that message is taken to mean a per-author limit. The
 * connection's task owns it.
 */
final class UploadThrottle {
    private static final int INITIAL_WINDOW = 8;
    private static final int MAX_WINDOW = 256;
    private static final long INITIAL_GAP_NANOS = Duration.ofMillis(50).toNanos();
    private static final long MIN_GAP_NANOS = Duration.ofMillis(1).toNanos();
    private static final long MAX_GAP_NANOS = Duration.ofSeconds(1).toNanos();

    /** After this many consecutive failures, about three seconds' worth, the author's events are postponed. */
    private static final int FAILURES_BEFORE_POSTPONING = 6;

    /** After this many consecutive failures, about a minute's worth, nothing more is sent to the peer. */
    private static final int MAX_CONSECUTIVE_FAILURES = 72;

    private static final int TIMEOUT_WEIGHT = MAX_CONSECUTIVE_FAILURES / 4;
    private static final int MAX_POSTPONED_AUTHORS = 1000;

    private final Map<String, String> postponedAuthors = new HashMap<>();
    private int window = INITIAL_WINDOW;
    private long gapNanos;
    private int consecutiveFailures;
    private String lastFailure = "";
    private String perAuthorLimitReason = "";
    private boolean justPostponedAuthor;

    /** Incremented at each failure. An event carries the epoch of its sending, so concurrent failures count once. */
    private int epoch;

    int window() {
        return gapNanos > 0 ? 1 : window;
    }

    long gapNanos() {
        return gapNanos;
    }

    int epoch() {
        return epoch;
    }

    /** Why this author's events are not to be sent now, if they are not. */
    Optional<String> postponeReason(String author) {
        return consecutiveFailures >= MAX_CONSECUTIVE_FAILURES
                ? Optional.of(lastFailure)
                : Optional.ofNullable(postponedAuthors.get(author));
    }

    /** Call it when the peer has processed an event. Raises the rate. */
    void onAnswer() {
        if (justPostponedAuthor) {
            perAuthorLimitReason = lastFailure;
            gapNanos = 0;
        }
        justPostponedAuthor = false;
        consecutiveFailures = 0;
        window = Math.min(MAX_WINDOW, window + 1);
        gapNanos = gapNanos < MIN_GAP_NANOS ? 0 : gapNanos - gapNanos / 8;
    }

    /** Call it on a time-out. The peer may ignore some events, so the window is widened to get past them. */
    void onTimeout(int sentInEpoch, String reason) {
        window = MAX_WINDOW;
        gapNanos = 0;
        recordFailure(sentInEpoch, TIMEOUT_WEIGHT, reason);
    }

    void slowDown(int sentInEpoch, String reason) {
        if (recordFailure(sentInEpoch, 1, reason)) {
            window = INITIAL_WINDOW;
            gapNanos = Math.min(MAX_GAP_NANOS, Math.max(INITIAL_GAP_NANOS, 2 * gapNanos));
        }
    }

    /** An isolated error is attributed to the event, and does not slow sending. */
    void onError(int sentInEpoch, String reason) {
        if (consecutiveFailures > 0) {
            slowDown(sentInEpoch, reason);
        } else {
            recordFailure(sentInEpoch, 1, reason);
        }
    }

    boolean isPerAuthorLimit(String reason) {
        return reason.equals(perAuthorLimitReason);
    }

    /** Whether slowing down has been tried for long enough. */
    boolean shouldPostponeAuthor() {
        return consecutiveFailures > FAILURES_BEFORE_POSTPONING;
    }

    void postponeAuthor(String author, String reason) {
        if (postponedAuthors.size() < MAX_POSTPONED_AUTHORS) {
            postponedAuthors.put(author, reason);
        }
        justPostponedAuthor = shouldPostponeAuthor();
    }

    /** Clears the postponed authors and the failure count. */
    void reset() {
        postponedAuthors.clear();
        consecutiveFailures = 0;
        justPostponedAuthor = false;
        perAuthorLimitReason = "";
    }

    private boolean recordFailure(int sentInEpoch, int weight, String reason) {
        if (sentInEpoch != epoch) {
            return false;
        }
        epoch++;
        consecutiveFailures += weight;
        lastFailure = reason;
        return true;
    }
}
