package dev.millrace.sync.client;

import java.time.Duration;
import java.util.Optional;

/**
 * Says when a relay has been silent for too long. Its clock stands still while this side is not reading, since the relay
 * is then the one that is kept waiting. Safe on any thread.
 */
final class Silence {
    /** A relay that does not know a verb, or will not take an event, may say so in a NOTICE, which names no request. */
    private static final Duration WAIT_AFTER_NOTICE = Duration.ofSeconds(2);

    private static final long RUNNING = -1;

    private final Task task;
    private final Duration timeout;
    private long suspendedAt = RUNNING;
    private long suspendedNanos;
    private long progressNanos;
    private long noticeNanos = -1;
    private Reason notice = new Reason("");

    Silence(Task task, Duration timeout) {
        this.task = task;
        this.timeout = timeout;
    }

    synchronized long now() {
        return (suspendedAt == RUNNING ? task.scheduler().nanoTime() : suspendedAt) - suspendedNanos;
    }

    synchronized void suspend() {
        if (suspendedAt == RUNNING) {
            suspendedAt = task.scheduler().nanoTime();
        }
    }

    synchronized void resume() {
        if (suspendedAt != RUNNING) {
            suspendedNanos += task.scheduler().nanoTime() - suspendedAt;
            suspendedAt = RUNNING;
        }
    }

    /** Some request has been answered, or has had a part of its answer. */
    synchronized void progressed() {
        progressNanos = now();
    }

    synchronized void noticed(Reason reason) {
        notice = reason;
        noticeNanos = now();
    }

    synchronized Optional<Reason> noticeSince(long nanos) {
        return noticeNanos >= nanos ? Optional.of(notice) : Optional.empty();
    }

    /** Present once a request has waited too long. If it has not, the task is woken by then. */
    synchronized Optional<NoAnswer> check(long sentNanos, boolean noticeMayAnswer) {
        Optional<Reason> noticed = noticeSince(sentNanos);
        long allowed = noticed.isPresent() && noticeMayAnswer
                ? Math.min(timeout.toNanos(), WAIT_AFTER_NOTICE.toNanos())
                : timeout.toNanos();
        return suspendedAt == RUNNING && task.reached(Math.max(sentNanos, progressNanos) + allowed + suspendedNanos)
                ? Optional.of(new NoAnswer(noticed, timeout))
                : Optional.empty();
    }
}
