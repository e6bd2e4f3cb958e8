package dev.millrace.sync.client;

import java.time.Duration;
import java.util.Optional;

/**
 * Detects a relay that has been silent for too long. The clock is suspended while this side is not reading, since that
 * delay is not the relay's fault. Safe on any thread.
 */
final class IdleTimeout {
    /** A relay may refuse an unknown verb or an event with only a NOTICE, which identifies no request. */
    private static final Duration TIMEOUT_AFTER_NOTICE = Duration.ofSeconds(2);

    private static final long NOT_SUSPENDED = -1;

    private final Task task;
    private final Duration timeout;
    private long suspendedAt = NOT_SUSPENDED;
    private long suspendedNanos;
    private long lastProgressNanos;
    private long lastNoticeNanos = -1;
    private Reason notice = new Reason("");

    IdleTimeout(Task task, Duration timeout) {
        this.task = task;
        this.timeout = timeout;
    }

    synchronized long now() {
        return (suspendedAt == NOT_SUSPENDED ? task.scheduler().nanoTime() : suspendedAt) - suspendedNanos;
    }

    synchronized void suspend() {
        if (suspendedAt == NOT_SUSPENDED) {
            suspendedAt = task.scheduler().nanoTime();
        }
    }

    synchronized void resume() {
        if (suspendedAt != NOT_SUSPENDED) {
            suspendedNanos += task.scheduler().nanoTime() - suspendedAt;
            suspendedAt = NOT_SUSPENDED;
        }
    }

    /** Call it when any request gets its answer, or part of it. */
    synchronized void recordProgress() {
        lastProgressNanos = now();
    }

    synchronized void recordNotice(Reason reason) {
        notice = reason;
        lastNoticeNanos = now();
    }

    synchronized Optional<Reason> noticeSince(long nanos) {
        return lastNoticeNanos >= nanos ? Optional.of(notice) : Optional.empty();
    }

    /** Present once a request has timed out. Otherwise schedules the task to wake at the deadline. */
    synchronized Optional<RelayTimeout> check(long sentNanos, boolean noticeMayAnswer) {
        Optional<Reason> recentNotice = noticeSince(sentNanos);
        long timeoutNanos = recentNotice.isPresent() && noticeMayAnswer
                ? Math.min(timeout.toNanos(), TIMEOUT_AFTER_NOTICE.toNanos())
                : timeout.toNanos();
        return suspendedAt == NOT_SUSPENDED
                        && task.hasReached(Math.max(sentNanos, lastProgressNanos) + timeoutNanos + suspendedNanos)
                ? Optional.of(new RelayTimeout(recentNotice, timeout))
                : Optional.empty();
    }
}
