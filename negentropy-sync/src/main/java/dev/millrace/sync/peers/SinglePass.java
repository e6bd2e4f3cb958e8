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

/** A pass that an operator asked for, on connections of its own. One thread runs it, and any may close it. */
public final class SinglePass implements AutoCloseable {
    private static final int MAX_CONNECTIONS = 50;

    /** Enough to narrow a request down to one event, and get past it. */
    private static final int CONNECTIONS_WITH_NO_RESULT = 8;

    /** It waits this many times in a row for a peer that asks it to slow down: a minute or two in all. */
    private static final int MAX_WAITS = 7;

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
    private Optional<String> fault = Optional.empty();
    private long dialNanos;
    private long progress;
    private int connections;
    private int waits;

    SinglePass(PeerContext context, Scheduler scheduler, Pass.Options options) {
        this.context = context;
        this.options = options;
        task = new Task(scheduler);
    }

    public Tally tally() {
        return tally;
    }

    /** Gives the reason if the pass could not finish. It connects again for as long as each connection gets somewhere. */
    public Optional<String> run() throws InterruptedException {
        try {
            task.start(this::poll).get();
            return fault;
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
            fault = tally.shortfall().or(this::leftForLater);
            return end(tally.wasThrottled() && waitForThePeer());
        } catch (IOException e) {
            fault = Optional.of(String.valueOf(e.getMessage()));
            long most = Math.min(MAX_CONNECTIONS, CONNECTIONS_WITH_NO_RESULT + tally.settled());
            return end(!closed && gotSomewhere() && ++connections < most);
        } catch (RuntimeException e) {
            end(false);
            throw e;
        }
    }

    private boolean pollAttempt() throws IOException {
        if (handshake == null) {
            if (!task.reached(dialNanos)) {
                return false;
            }
            connection = context.dial(task);
            handshake = Handshake.on(connection, context);
        }
        if (pass == null) {
            Optional<Contact> contact = handshake.poll();
            if (contact.isEmpty()) {
                return false;
            }
            tally.startAgain();
            pass = new Pass(contact.get(), tally, options, Pass.Subscriptions.NONE);
            options = new Pass.Options(Pass.Retry.PASSING, options.dryRun(), false);
        }
        return pass.poll();
    }

    private Optional<String> leftForLater() {
        Tally.Distance left = tally.distance();
        return tally.isComplete() || options.dryRun()
                ? Optional.empty()
                : Optional.of(left.lackingHere() + left.lackingThere() + " of the events are left for later: "
                        + left.obstacle());
    }

    private boolean waitForThePeer() {
        if (gotSomewhere()) {
            waits = 0;
            backoff.reset();
        }
        dialNanos = task.after(backoff.next(task.scheduler().random()));
        return ++waits <= MAX_WAITS;
    }

    private boolean gotSomewhere() {
        long before = progress;
        progress = tally.settled() + tally.suspects();
        return progress > before;
    }

    /** Ends this attempt, and says whether it was the last. */
    private boolean end(boolean again) {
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
        return !again;
    }
}
