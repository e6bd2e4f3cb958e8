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

/** Keeps one peer connected, with backoff, until it is stopped. It runs as a {@link Task}, without a thread. */
final class Link {
    private static final Logger LOG = LoggerFactory.getLogger(Link.class);
    private static final Duration INITIAL_BACKOFF = Duration.ofMillis(500);
    private static final Duration MAX_BACKOFF = Duration.ofSeconds(30);

    /** Reconnections without backoff: enough to find the one event that makes a peer disconnect. */
    private static final int BASE_IMMEDIATE_RETRIES = 6;

    final LinkStatus status;

    private final PeerContext context;
    private final Duration interval;
    private final Task task;
    private final CompletableFuture<Void> ended = new CompletableFuture<>();
    private volatile boolean stopped;

    // The task owns these.
    private final Backoff backoff = new Backoff(INITIAL_BACKOFF, MAX_BACKOFF);
    private @Nullable PeerSession session;
    private long nextDialNanos;
    private long inFlightAtDisconnectsSeen;
    private long immediateRetries;

    Link(PeerContext context, Scheduler scheduler, Duration interval) {
        this.context = context;
        this.interval = interval;
        task = new Task(scheduler);
        status = new LinkStatus(context, scheduler);
    }

    void start() {
        task.add(this::step);
    }

    /** Call it when the control state has changed. */
    void wake() {
        task.wake();
    }

    /** Does not block. The result completes when the link has closed its session. */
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
            } else if (task.hasReached(nextDialNanos)) {
                status.enter(LinkStatus.State.CONNECTING);
                session = new PeerSession(context, task, interval, status);
            }
        } catch (IOException e) {
            onFailure(String.valueOf(e.getMessage()));
        } catch (RuntimeException e) {
            LOG.error("The link to {} met a fault", context.peer().id(), e);
            onFailure("a fault in this relay: " + e);
        }
    }

    private void onFailure(String reason) {
        if (task.scheduler().nanoTime() - nextDialNanos > MAX_BACKOFF.toNanos() || isFindingCauseOfDisconnect()) {
            backoff.reset();
        }
        boolean needsCoolDown = status.needsCoolDown();
        status.onDisconnected(reason, needsCoolDown ? LinkStatus.State.COOLING : LinkStatus.State.WAITING);
        nextDialNanos = task.deadlineAfter(
                needsCoolDown
                        ? PeerHealth.COOL_DOWN
                        : backoff.next(task.scheduler().random()));
        endSession();
        task.wake();
    }

    /**
     * Isolating an event on which a peer disconnects takes several connections. They skip the backoff, as long as
     * transferred events outnumber such retries.
     */
    private boolean isFindingCauseOfDisconnect() {
        long before = inFlightAtDisconnectsSeen;
        inFlightAtDisconnectsSeen = status.totals.inFlightAtDisconnects();
        long transferred = status.totals.get(Tally.Count.SENT) + status.totals.get(Tally.Count.RECEIVED);
        return inFlightAtDisconnectsSeen > before && immediateRetries++ < BASE_IMMEDIATE_RETRIES + transferred;
    }

    private void endSession() {
        PeerSession ending = session;
        session = null;
        if (ending != null) {
            ending.close();
        }
    }
}
