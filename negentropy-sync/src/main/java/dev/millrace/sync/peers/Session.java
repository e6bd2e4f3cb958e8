package dev.millrace.sync.peers;

import static java.util.Objects.requireNonNull;

import dev.millrace.sync.client.Backoff;
import dev.millrace.sync.client.NoAnswer;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayRefusal;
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

/** A link's work on one connection: the handshake, the live stream, and a pass whenever one is due. The link's task owns it. */
final class Session implements AutoCloseable {
    private static final Duration LONGEST_WAIT_FOR_TRUST = Duration.ofSeconds(10);

    /** The peer on this connection, for as long as the trust between the two stays the same. */
    private record Streaming(Contact contact, LiveStream live, PassSchedule schedule) {}

    private record Running(Pass pass, Tally tally, long startNanos) {}

    private final PeerContext context;
    private final Task task;
    private final Duration interval;
    private final LinkStatus status;
    private final RelayConnection connection;
    private final Backoff askAgain = new Backoff(Duration.ofSeconds(1), LONGEST_WAIT_FOR_TRUST);
    private @Nullable Handshake handshake;
    private @Nullable Streaming streaming;
    private Task.@Nullable Poll subscribing;
    private @Nullable Running running;
    private long introductionNanos = Task.NEVER;
    private int groupsKnown;

    /** Of the rules as the last pass began. */
    private int rulesDigest;

    Session(PeerContext context, Task task, Duration interval, LinkStatus status) {
        this.context = context;
        this.task = task;
        this.interval = interval;
        this.status = status;
        connection = context.dial(task);
        handshake = Handshake.on(connection, context);
    }

    /** Throws when the connection is over. */
    void poll() throws IOException {
        if (running != null) {
            pollPass(requireNonNull(streaming), running);
        }
        if (status.isDisgraced()) {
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
            meet(contact.get());
        }
        betweenPasses(requireNonNull(streaming));
    }

    @Override
    public void close() {
        if (handshake != null) {
            handshake.close();
        }
        if (running != null) {
            running.pass().close();
        }
        if (streaming != null) {
            streaming.live().close();
        }
        connection.abort(new IOException("the connection was closed"));
    }

    /** A change of trust changes what the two share, so all starts again. */
    private void meet(Contact contact) throws IOException {
        if (streaming == null || streaming.contact().trusted() != contact.trusted()) {
            if (streaming != null) {
                streaming.live().close();
            }
            streaming =
                    new Streaming(contact, new LiveStream(contact, status.totals), new PassSchedule(task, interval));
            groupsKnown = groupsKnown();
        }
        status.met(contact, streaming.live());
        if (context.peer().trusted()) {
            introductionNanos = task.after(
                    contact.trusted()
                            ? interval
                            : askAgain.next(task.scheduler().random()));
        }
    }

    private void betweenPasses(Streaming now) throws IOException {
        // A group's creation is hidden for a moment when it is new, so the live stream never carries it.
        int groupsBefore = groupsKnown;
        groupsKnown = groupsKnown();
        if (subscribing == null && (now.live().takeGap() || (now.contact().trusted() && groupsKnown > groupsBefore))) {
            now.schedule().gap();
            status.fellBehind();
        }
        if (now.contact().rulesDigest() != rulesDigest) {
            now.schedule().rulesChanged();
        }
        if (subscribing != null || now.schedule().isDue()) {
            startPass(now);
        } else if (task.reached(introductionNanos)) {
            handshake = Handshake.again(now.contact());
            task.wake();
        }
    }

    /** It subscribes first, so that nothing falls between the pass and the stream. */
    private void startPass(Streaming now) throws IOException {
        if (subscribing == null) {
            status.enter(LinkStatus.State.SYNCING);
            subscribing = now.live().startSubscribing();
        }
        try {
            if (!subscribing.poll()) {
                return;
            }
        } catch (RelayRefusal | NoAnswer e) {
            status.failed("no live events: " + e.getMessage());
        }
        subscribing = null;
        now.live().takeGap();
        rulesDigest = now.contact().rulesDigest();
        Tally tally = new Tally(status.totals);
        Pass.Options options = new Pass.Options(Pass.Retry.WHEN_DUE, false, status.hasLastPassFailed());
        running = new Running(
                new Pass(now.contact(), tally, options, now.live().subscriptions()),
                tally,
                task.scheduler().nanoTime());
        status.passing(tally);
        task.wake();
    }

    private void pollPass(Streaming now, Running pass) throws IOException {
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
        status.passed(Duration.ofNanos(task.scheduler().nanoTime() - pass.startNanos()), failure, complete);
        now.schedule()
                .passed(pass.tally(), complete, now.contact().information().lacks(77));
    }

    private int groupsKnown() {
        return context.local()
                .control()
                .state()
                .permissions()
                .groups()
                .withheld()
                .size();
    }
}
