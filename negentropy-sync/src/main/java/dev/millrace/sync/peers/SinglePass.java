package dev.millrace.sync.peers;

import dev.millrace.sync.client.Backoff;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.Scheduler;
import dev.millrace.sync.client.Task;
import dev.millrace.sync.transfer.Contact;
import dev.millrace.sync.transfer.Handshake;
import dev.millrace.sync.transfer.Pass;
import dev.millrace.sync.transfer.PeerContext;
import dev.millrace.sync.transfer.Tally;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;

/**
 * A one-off reconciliation that an operator requested, on its own connections. One thread runs it, and any may close
 * it.
 */
public final class SinglePass implements AutoCloseable {
    private static final int MAX_CONNECTIONS = 50;

    /** Enough to narrow a request down to one event, and get past it. */
    private static final int MAX_CONNECTIONS_WITHOUT_RESULT = 8;

    /** The maximum number of consecutive waits for a rate-limiting peer: a minute or two in all. */
    private static final int MAX_RATE_LIMIT_WAITS = 7;

    private final PeerContext context;
    private final Task task;
    private final Tally tally = new Tally();
    private volatile boolean closed;

    // The task owns these.
    private final Backoff backoff = new Backoff(Duration.ofSeconds(1), Duration.ofMinutes(1));
    private Pass.Options options;
    private @Nullable RelayConnection connection;
    private @Nullable Handshake handshake;
    private @Nullable Pass pass;
    private Optional<String> failure = Optional.empty();
    private long nextDialNanos;
    private long progress;
    private int connections;
    private int rateLimitWaits;

    SinglePass(PeerContext context, Scheduler scheduler, Pass.Options options) {
        this.context = context;
        this.options = options;
        task = new Task(scheduler);
    }

    public Tally tally() {
        return tally;
    }

    /** Returns the reason if the pass could not finish. Reconnects for as long as each connection makes progress. */
    public Optional<String> run() throws InterruptedException {
        try {
            task.start(this::poll).get();
            return failure;
        } catch (ExecutionException e) {
            throw new IllegalStateException("the pass met a fault", e.getCause());
        }
    }

    @Override
    public void close() {
        closed = true;
        task.wake();
    }

    private boolean poll() {
        try {
            if (closed) {
                throw new IOException("the pass was stopped");
            }
            if (!pollAttempt()) {
                return false;
            }
            failure = tally.shortfall().or(this::outstandingMessage);
            return endAttempt(tally.wasThrottled() && scheduleRetry());
        } catch (IOException e) {
            failure = Optional.of(String.valueOf(e.getMessage()));
            long maxConnections = Math.min(MAX_CONNECTIONS, MAX_CONNECTIONS_WITHOUT_RESULT + tally.settled());
            return endAttempt(!closed && madeProgress() && ++connections < maxConnections);
        } catch (RuntimeException e) {
            endAttempt(false);
            throw e;
        }
    }

    private boolean pollAttempt() throws IOException {
        if (handshake == null) {
            if (!task.hasReached(nextDialNanos)) {
                return false;
            }
            connection = context.dial(task);
            handshake = Handshake.start(connection, context);
        }
        if (pass == null) {
            Optional<Contact> contact = handshake.poll();
            if (contact.isEmpty()) {
                return false;
            }
            tally.startAgain();
            pass = new Pass(contact.get(), tally, options, Pass.Subscriptions.NONE);
            options = new Pass.Options(Pass.Retry.TEMPORARY, options.dryRun(), false);
        }
        return pass.poll();
    }

    private Optional<String> outstandingMessage() {
        Tally.Backlog backlog = tally.backlog();
        return tally.isComplete() || options.dryRun()
                ? Optional.empty()
                : Optional.of(backlog.lackingHere() + backlog.lackingThere() + " of the events are left for later: "
                        + backlog.postponeReason());
    }

    private boolean scheduleRetry() {
        if (madeProgress()) {
            rateLimitWaits = 0;
            backoff.reset();
        }
        nextDialNanos = task.deadlineAfter(backoff.next(task.scheduler().random()));
        return ++rateLimitWaits <= MAX_RATE_LIMIT_WAITS;
    }

    private boolean madeProgress() {
        long before = progress;
        progress = tally.settled() + tally.inFlightAtDisconnects();
        return progress > before;
    }

    /** Ends this attempt, and says whether it was the last. */
    private boolean endAttempt(boolean retry) {
        if (handshake != null) {
            handshake.close();
        }
        if (pass != null) {
            pass.close();
        }
        if (connection != null) {
            connection.abort(new IOException("the connection was closed"));
        }
        pass = null;
        handshake = null;
        task.wake();
        return !retry;
    }
}
