package dev.millrace.sync.peers;

import dev.millrace.sync.client.Backoff;
import dev.millrace.sync.client.Task;
import dev.millrace.sync.transfer.Tally;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.random.RandomGenerator;

/**
 * When a link's next pass is due: at once on a new connection, then at the interval. A pass that leaves something owed, a
 * gap in the live stream or a change of the rules brings it forward, by less each time. The link's task owns it.
 */
final class PassSchedule {
    private static final Duration FIRST_RETRY = Duration.ofSeconds(2);
    private static final Duration CALM = Duration.ofMinutes(1);

    /** Paging downloads everything each time, so it is done this many times less often. */
    private static final int PAGING_SLOWDOWN = 12;

    private final Task task;
    private final Duration interval;
    private final Backoff retry;
    private final Trigger gaps;
    private final Trigger ruleChanges;
    private long dueNanos;
    private int slowdown = 1;

    PassSchedule(Task task, Duration interval) {
        this.task = task;
        this.interval = interval;
        Duration longest = Collections.max(List.of(interval, FIRST_RETRY));
        retry = new Backoff(FIRST_RETRY, longest);
        gaps = new Trigger(longest);
        ruleChanges = new Trigger(longest);
    }

    boolean isDue() {
        return task.reached(dueNanos);
    }

    /** {@code pagesForGood} if the peer says that it has no negentropy. One that only failed is given more chances. */
    void passed(Tally pass, boolean complete, boolean pagesForGood) {
        gaps.noted = false;
        ruleChanges.noted = false;
        slowdown = pagesForGood ? PAGING_SLOWDOWN : pass.paged() ? Math.min(PAGING_SLOWDOWN, 2 * slowdown) : 1;
        if (complete || pass.get(Tally.Count.SENT) + pass.get(Tally.Count.RECEIVED) > 0) {
            retry.reset();
        }
        RandomGenerator random = task.scheduler().random();
        dueNanos = task.after(
                complete
                        ? Duration.ofMillis((long) (interval.toMillis() * slowdown * random.nextDouble(0.75, 1.25)))
                        : Collections.max(List.of(retry.next(random), untilDue(pass))));
    }

    private Duration untilDue(Tally pass) {
        long seconds = pass.retryFrom() - task.scheduler().now().getEpochSecond();
        return Duration.ofSeconds(Math.min(seconds, interval.toSeconds()));
    }

    void gap() {
        gaps.fire();
    }

    /** Paging would read everything again, so a peer that needs it waits for its turn. */
    void rulesChanged() {
        if (slowdown == 1) {
            ruleChanges.fire();
        }
    }

    /** One cause of early passes. Each has its own back-off, so that a frequent one does not slow the answer to another. */
    private final class Trigger {
        private final Backoff backoff;
        private long calmNanos;
        private boolean noted;

        Trigger(Duration longest) {
            backoff = new Backoff(FIRST_RETRY, longest);
        }

        void fire() {
            if (noted) {
                return;
            }
            noted = true;
            if (task.scheduler().nanoTime() > calmNanos) {
                backoff.reset();
            }
            Duration delay = backoff.next(task.scheduler().random());
            dueNanos = Math.min(dueNanos, task.after(delay));
            calmNanos = task.after(delay.multipliedBy(2).plus(CALM));
        }
    }
}
