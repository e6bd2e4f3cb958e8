package dev.millrace.sync.peers;

import dev.millrace.sync.client.Backoff;
import dev.millrace.sync.client.Scheduler;
import dev.millrace.sync.client.Task;
import dev.millrace.sync.transfer.PeerContext;
import dev.millrace.sync.transfer.Tally;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps one peer connected, with back-off, until it is stopped. It is a task, and holds no thread. */
final class Link {
    private static final Logger LOG = LoggerFactory.getLogger(Link.class);
    private static final Duration FIRST_PAUSE = Duration.ofMillis(500);
    private static final Duration LONGEST_PAUSE = Duration.ofSeconds(30);

    /** Enough to narrow a request down to one event. */
    private static final int FREE_PROMPT_RETRIES = 6;

    final LinkStatus status;

    private final PeerContext context;
    private final Duration interval;
    private final Task task;
    private final CompletableFuture<Void> ended = new CompletableFuture<>();
    private volatile boolean stopped;

    // The task owns these.
    private final Backoff backoff = new Backoff(FIRST_PAUSE, LONGEST_PAUSE);
    private @Nullable Session session;
    private long dialNanos;
    private long suspects;
    private long promptRetries;

    Link(PeerContext context, Scheduler scheduler, Duration interval) {
        this.context = context;
        this.interval = interval;
        task = new Task(scheduler);
        status = new LinkStatus(context, scheduler);
    }

    void start() {
        task.add(this::step);
    }

    /** The rules have changed. */
    void wake() {
        task.wake();
    }

    /** Does not block. The result completes when the link has let go of all that it holds. */
    CompletableFuture<Void> stop() {
        stopped = true;
        task.wake();
        return ended;
    }

    private void step() {
        try {
            if (stopped) {
                endSession();
                ended.complete(null);
            } else if (session != null) {
                session.poll();
            } else if (task.reached(dialNanos)) {
                status.enter(LinkStatus.State.CONNECTING);
                session = new Session(context, task, interval, status);
            }
        } catch (IOException e) {
            failed(String.valueOf(e.getMessage()));
        } catch (RuntimeException e) {
            LOG.error("The link to {} met a fault", context.peer().id(), e);
            failed("a fault in this relay: " + e);
        }
    }

    private void failed(String why) {
        if (task.scheduler().nanoTime() - dialNanos > LONGEST_PAUSE.toNanos() || isSortingOutEvents()) {
            backoff.reset();
        }
        boolean disgraced = status.isDisgraced();
        status.disconnected(why, disgraced ? LinkStatus.State.COOLING : LinkStatus.State.WAITING);
        dialNanos = task.after(
                disgraced ? Health.COOL_DOWN : backoff.next(task.scheduler().random()));
        endSession();
        task.wake();
    }

    /**
     * Finding each event on which a peer hangs up takes a few connections. Those come without a growing pause, for as long
     * as more events than that get through.
     */
    private boolean isSortingOutEvents() {
        long before = suspects;
        suspects = status.totals.suspects();
        long moved = status.totals.get(Tally.Count.SENT) + status.totals.get(Tally.Count.RECEIVED);
        return suspects > before && promptRetries++ < FREE_PROMPT_RETRIES + moved;
    }

    private void endSession() {
        Session ending = session;
        session = null;
        if (ending != null) {
            ending.close();
        }
    }
}
