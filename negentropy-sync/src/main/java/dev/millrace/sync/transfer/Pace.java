package dev.millrace.sync.transfer;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/**
 * How fast to send to one peer, and whose events to leave for later. A relay that says {@code rate-limited:} may mean the
 * connection or the author. So sending slows down first; if that does not help, the author's events are left; and if the next
 * author's are taken at once, those words are known to mean an author. The connection's task owns it.
 */
final class Pace {
    private static final int FIRST_WINDOW = 8;
    private static final int MAX_WINDOW = 256;
    private static final long FIRST_GAP_NANOS = Duration.ofMillis(50).toNanos();
    private static final long LEAST_GAP_NANOS = Duration.ofMillis(1).toNanos();
    private static final long LONGEST_GAP_NANOS = Duration.ofSeconds(1).toNanos();

    /** After so many in a row, which take about three seconds, waiting is not tried for the author in question. */
    private static final int PATIENT_SETBACKS = 6;

    /** After so many in a row, which take about a minute, the peer is sent no more. */
    private static final int MAX_SETBACKS = 72;

    private static final int SETBACKS_FOR_SILENCE = MAX_SETBACKS / 4;
    private static final int MAX_AUTHORS = 1000;

    private final Map<String, String> leftAuthors = new HashMap<>();
    private int window = FIRST_WINDOW;
    private long gapNanos;
    private int setbacksInARow;
    private String lastSetback = "";
    private String aboutAnAuthor = "";
    private boolean justLeftAnAuthor;

    /** Counts the setbacks. Events that were sent together are one setback, so each carries this from its sending. */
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
    Optional<String> whyNotSend(String author) {
        return setbacksInARow >= MAX_SETBACKS ? Optional.of(lastSetback) : Optional.ofNullable(leftAuthors.get(author));
    }

    /** The peer has dealt with an event. */
    void answered() {
        if (justLeftAnAuthor) {
            aboutAnAuthor = lastSetback;
            gapNanos = 0;
        }
        justLeftAnAuthor = false;
        setbacksInARow = 0;
        window = Math.min(MAX_WINDOW, window + 1);
        gapNanos = gapNanos < LEAST_GAP_NANOS ? 0 : gapNanos - gapNanos / 8;
    }

    /** The peer has said nothing. It may ignore some events, so more go at once, to get past them. */
    void unanswered(int sentInEpoch, String reason) {
        window = MAX_WINDOW;
        gapNanos = 0;
        setBack(sentInEpoch, SETBACKS_FOR_SILENCE, reason);
    }

    void slowDown(int sentInEpoch, String reason) {
        if (setBack(sentInEpoch, 1, reason)) {
            window = FIRST_WINDOW;
            gapNanos = Math.min(LONGEST_GAP_NANOS, Math.max(FIRST_GAP_NANOS, 2 * gapNanos));
        }
    }

    /** A fault among successes is the event's own, and slows nothing. */
    void faulted(int sentInEpoch, String reason) {
        if (setbacksInARow > 0) {
            slowDown(sentInEpoch, reason);
        } else {
            setBack(sentInEpoch, 1, reason);
        }
    }

    boolean isAboutTheAuthor(String reason) {
        return reason.equals(aboutAnAuthor);
    }

    /** Whether slowing down has been tried for long enough. */
    boolean hasWaitedEnough() {
        return setbacksInARow > PATIENT_SETBACKS;
    }

    void leave(String author, String reason) {
        if (leftAuthors.size() < MAX_AUTHORS) {
            leftAuthors.put(author, reason);
        }
        justLeftAnAuthor = hasWaitedEnough();
    }

    /** Gives everyone another chance. */
    void forgive() {
        leftAuthors.clear();
        setbacksInARow = 0;
        justLeftAnAuthor = false;
        aboutAnAuthor = "";
    }

    private boolean setBack(int sentInEpoch, int weight, String reason) {
        if (sentInEpoch != epoch) {
            return false;
        }
        epoch++;
        setbacksInARow += weight;
        lastSetback = reason;
        return true;
    }
}
