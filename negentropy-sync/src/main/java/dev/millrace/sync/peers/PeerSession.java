package dev.millrace.sync.peers;

import static java.util.Objects.requireNonNull;

import dev.millrace.sync.client.Backoff;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayRefusal;
import dev.millrace.sync.client.RelayTimeout;
import dev.millrace.sync.client.Task;
import dev.millrace.sync.transfer.Contact;
import dev.millrace.sync.transfer.Handshake;
import dev.millrace.sync.transfer.LiveStream;
import dev.millrace.sync.transfer.Pass;
import dev.millrace.sync.transfer.PeerContext;
import dev.millrace.sync.transfer.Tally;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A link's work on one connection: the handshake, the live stream, and a pass whenever one is due. The link's task owns
 * it.
 */
final class PeerSession implements AutoCloseable {
    private static final Duration MAX_REAUTH_BACKOFF = Duration.ofSeconds(10);

    /** The connection's sync state. It is replaced when the trust changes. */
    private record SyncState(Contact contact, LiveStream live, PassSchedule schedule) {}

    private record RunningPass(Pass pass, Tally tally, long startNanos) {}

    private final PeerContext context;
    private final Task task;
    private final Duration interval;
    private final LinkStatus status;
    private final RelayConnection connection;
    private final Backoff reauthBackoff = new Backoff(Duration.ofSeconds(1), MAX_REAUTH_BACKOFF);
    private @Nullable Handshake handshake;
    private @Nullable SyncState syncState;
    private Task.@Nullable Poll subscribing;
    private @Nullable RunningPass running;
    private long nextReauthNanos = Task.NEVER;
    private int withheldGroupCount;

    /** The digest of the rules when the last pass began. */
    private int rulesDigest;

    PeerSession(PeerContext context, Task task, Duration interval, LinkStatus status) {
        this.context = context;
        this.task = task;
        this.interval = interval;
        this.status = status;
        connection = context.dial(task);
        handshake = Handshake.start(connection, context);
    }

    /** Throws when the connection is over. */
    void poll() throws IOException {
        if (running != null) {
            pollPass(requireNonNull(syncState), running);
        }
        if (status.needsCoolDown()) {
            connection.abort(new IOException("the peer sent too many events that were forged or not asked for"));
        }
        if (running != null) {
            return;
        }
        connection.checkOpen();
        if (handshake != null) {
            Optional<Contact> contact = handshake.poll();
            if (contact.isEmpty()) {
                return;
            }
            handshake = null;
            onHandshake(contact.get());
        }
        betweenPasses(requireNonNull(syncState));
    }

    @Override
    public void close() {
        if (handshake != null) {
            handshake.close();
        }
        if (running != null) {
            running.pass().close();
        }
        if (syncState != null) {
            syncState.live().close();
        }
        connection.abort(new IOException("the connection was closed"));
    }

    /** A change of trust changes which events are shared, so it restarts the live stream and the schedule. */
    private void onHandshake(Contact contact) throws IOException {
        if (syncState == null || syncState.contact().trusted() != contact.trusted()) {
            if (syncState != null) {
                syncState.live().close();
            }
            syncState =
                    new SyncState(contact, new LiveStream(contact, status.totals), new PassSchedule(task, interval));
            withheldGroupCount = withheldGroupCount();
        }
        status.onHandshake(contact, syncState.live());
        if (context.peer().trusted()) {
            nextReauthNanos = task.deadlineAfter(
                    contact.trusted()
                            ? interval
                            : reauthBackoff.next(task.scheduler().random()));
        }
    }

    private void betweenPasses(SyncState current) throws IOException {
        // A new group's creation event is briefly hidden, so the live stream never delivers it.
        int groupsBefore = withheldGroupCount;
        withheldGroupCount = withheldGroupCount();
        if (subscribing == null
                && (current.live().takeGap() || (current.contact().trusted() && withheldGroupCount > groupsBefore))) {
            current.schedule().onLiveGap();
            status.onLiveGap();
        }
        if (current.contact().rulesDigest() != rulesDigest) {
            current.schedule().onRulesChanged();
        }
        if (subscribing != null || current.schedule().isDue()) {
            startPass(current);
        } else if (task.hasReached(nextReauthNanos)) {
            handshake = Handshake.reauthenticate(current.contact());
            task.wake();
        }
    }

    /** Subscribes first, so that no event is missed between the pass and the live stream. */
    private void startPass(SyncState current) throws IOException {
        if (subscribing == null) {
            status.enter(LinkStatus.State.SYNCING);
            subscribing = current.live().startSubscribing();
        }
        try {
            if (!subscribing.poll()) {
                return;
            }
        } catch (RelayRefusal | RelayTimeout e) {
            status.recordFailure("no live events: " + e.getMessage());
        }
        subscribing = null;
        current.live().takeGap();
        rulesDigest = current.contact().rulesDigest();
        Tally tally = new Tally(status.totals);
        Pass.Options options = new Pass.Options(Pass.Retry.WHEN_DUE, false, status.hasLastPassFailed());
        running = new RunningPass(
                new Pass(current.contact(), tally, options, current.live().subscriptions()),
                tally,
                task.scheduler().nanoTime());
        status.onPassStarted(tally);
        task.wake();
    }

    private void pollPass(SyncState current, RunningPass pass) throws IOException {
        Optional<String> failure = Optional.empty();
        try {
            if (!pass.pass().poll()) {
                return;
            }
        } catch (IOException e) {
            failure = Optional.of(String.valueOf(e.getMessage()));
        }
        running = null;
        connection.checkOpen();
        boolean complete = failure.isEmpty() && pass.tally().isComplete();
        status.onPassFinished(Duration.ofNanos(task.scheduler().nanoTime() - pass.startNanos()), failure, complete);
        current.schedule()
                .onPassFinished(
                        pass.tally(), complete, current.contact().information().lacks(77));
    }

    private int withheldGroupCount() {
        return context.local()
                .control()
                .state()
                .permissions()
                .groups()
                .withheld()
                .size();
    }
}
