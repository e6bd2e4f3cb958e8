package dev.millrace.sync.peers;

import dev.millrace.sync.client.Backoff;
import dev.millrace.sync.client.Task;
import dev.millrace.sync.transfer.Tally;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.random.RandomGenerator;

/**
 * Schedules a link's passes: at once on a new connection, then at the interval. An incomplete pass, a gap in the live
 * stream or a rule change triggers an early pass, with backoff. The link's task owns it.
 */
final class PassSchedule {
    private static final Duration INITIAL_BACKOFF = Duration.ofSeconds(2);
    private static final Duration BACKOFF_RESET_AFTER = Duration.ofMinutes(1);

    /** Paging downloads everything each time, so it is done this many times less often. */
    private static final int PAGING_SLOWDOWN = 12;

    private final Task task;
    private final Duration interval;
    private final Backoff retryBackoff;
    private final Trigger gaps;
    private final Trigger ruleChanges;
    private long dueNanos;
    private int slowdown = 1;

    PassSchedule(Task task, Duration interval) {
        this.task = task;
        this.interval = interval;
        Duration maxBackoff = Collections.max(List.of(interval, INITIAL_BACKOFF));
        retryBackoff = new Backoff(INITIAL_BACKOFF, maxBackoff);
        gaps = new Trigger(maxBackoff);
        ruleChanges = new Trigger(maxBackoff);
    }

    boolean isDue() {
        return task.hasReached(dueNanos);
    }

    /** {@code lacksNegentropy} if the peer declares no negentropy. After a mere failure, the slowdown grows gradually. */
    void onPassFinished(Tally pass, boolean complete, boolean lacksNegentropy) {
        gaps.fired = false;
        ruleChanges.fired = false;
        slowdown = lacksNegentropy ? PAGING_SLOWDOWN : pass.paged() ? Math.min(PAGING_SLOWDOWN, 2 * slowdown) : 1;
        if (complete || pass.get(Tally.Count.SENT) + pass.get(Tally.Count.RECEIVED) > 0) {
            retryBackoff.reset();
        }
        RandomGenerator random = task.scheduler().random();
        dueNanos = task.deadlineAfter(
                complete
                        ? Duration.ofMillis((long) (interval.toMillis() * slowdown * random.nextDouble(0.75, 1.25)))
                        : Collections.max(List.of(retryBackoff.next(random), untilDue(pass))));
    }

    private Duration untilDue(Tally pass) {
        long seconds = pass.earliestRetrySecond() - task.scheduler().now().getEpochSecond();
        return Duration.ofSeconds(Math.min(seconds, interval.toSeconds()));
    }

    void onLiveGap() {
        gaps.fire();
    }

    /** Paging would download everything again, so a paged peer waits for its regular pass. */
    void onRulesChanged() {
        if (slowdown == 1) {
            ruleChanges.fire();
        }
    }

    /** One cause of early passes. Each has its own backoff, so that a frequent cause does not delay another. */
    private final class Trigger {
        private final Backoff backoff;
        private long backoffResetNanos;
        private boolean fired;

        Trigger(Duration maxBackoff) {
            backoff = new Backoff(INITIAL_BACKOFF, maxBackoff);
        }

        void fire() {
            if (fired) {
                return;
            }
            fired = true;
            if (task.scheduler().nanoTime() > backoffResetNanos) {
                backoff.reset();
            }
            Duration delay = backoff.next(task.scheduler().random());
            dueNanos = Math.min(dueNanos, task.deadlineAfter(delay));
            backoffResetNanos = task.deadlineAfter(delay.multipliedBy(2).plus(BACKOFF_RESET_AFTER));
        }
    }
}
