package dev.millrace.gateway.socket;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import dev.millrace.gateway.limit.ClientShare;
import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.xnio.IoUtils;
import org.xnio.StreamConnection;
import org.xnio.XnioExecutor;

/**
 * One client's connection. Its public methods are safe on any thread. All else, the listener's calls included, happens
 * on the connection's I/O thread.
 */
public final class WebSocket {
    public static final int GOING_AWAY = 1001;
    public static final int POLICY_VIOLATION = 1008;
    static final int NORMAL = 1000;
    static final int PROTOCOL_ERROR = 1002;
    static final int TOO_BIG = 1009;
    static final int INTERNAL_ERROR = 1011;
    static final int TRY_AGAIN_LATER = 1013;

    private static final Logger LOG = LoggerFactory.getLogger(WebSocket.class);
    private static final Duration CLOSING_TIME = Duration.ofSeconds(5);
    private static final int MAX_REASON_BYTES = 123;

    public interface Listener {

        /** Asked before each message. After a no, the socket is not read until {@link WebSocket#resume}. */
        boolean wantsInput();

        void onMessage(byte[] text);

        /** There is no memory for a message, of which this is the start. Returns whether it could be answered from that. */
        @Internal
        default boolean refuse(byte[] start) {
            return false;
        }

        /** All that was queued has been written. */
        void onDrained();

        /** Called once; no other call follows. */
        void onClosed();
    }

    private final StreamConnection connection;
    private final Inbox inbox;
    private final Outbox outbox;
    private final Duration idleTimeout;
    private final Consumer<WebSocket> onGone;

    /** Null before the start, and once the socket is closing. */
    private @Nullable Listener listener;

    private XnioExecutor.@Nullable Key timer;
    private long lastSignOfLifeNanos = System.nanoTime();

    WebSocket(
            StreamConnection connection,
            int maxMessageBytes,
            boolean compresses,
            ClientShare share,
            Duration idleTimeout,
            Consumer<WebSocket> onGone) {
        this.connection = connection;
        inbox = new Inbox(
                new FrameReader(maxMessageBytes, compresses, share.memory()),
                share,
                new Frames(),
                this::execute,
                this::read);
        outbox = new Outbox(compresses, share.memory());
        this.idleTimeout = idleTimeout;
        this.onGone = onGone;
    }

    public void send(Frame frame) {
        send(List.of(frame));
    }

    public void send(List<Frame> frames) {
        if (outbox.add(frames)) {
            execute(this::write);
        }
    }

    @Internal
    public void send(LiveFrame frame) {
        if (outbox.add(frame)) {
            execute(this::write);
        }
    }

    /** Whether the client takes less than there is for it. */
    @Internal
    public boolean isBlocked() {
        return outbox.isBlocked();
    }

    /**
     * For a listener that passes a message on: other long messages go on waiting for this one until the result has run. Call
     * it only from {@link Listener#onMessage}.
     */
    @Internal
    public Runnable claimTurn() {
        return inbox.claimTurn();
    }

    /** About how many bytes are queued for the client. */
    public long backlog() {
        return outbox.backlog();
    }

    /** Asks the listener again whether it wants input. */
    public void resume() {
        execute(this::read);
    }

    /** Closes after what is queued has been sent. */
    public void close(int code, String reason) {
        execute(() -> beginClosing(code, reason));
    }

    /** Closes without sending what is queued. */
    public void drop(String reason) {
        outbox.clear();
        close(POLICY_VIOLATION, reason);
    }

    /** Runs a task on the connection's I/O thread. */
    public void execute(Runnable task) {
        try {
            connection.getIoThread().execute(task);
        } catch (RejectedExecutionException serverHasStopped) {
            IoUtils.safeClose(connection);
        }
    }

    void start(Listener session) {
        listener = session;
        connection.getSourceChannel().setReadListener(channel -> read());
        connection.getSinkChannel().setWriteListener(channel -> write());
        schedule(this::checkAlive, idleTimeout.dividedBy(4));
        read();
    }

    private void read() {
        try {
            switch (inbox.read(connection.getSourceChannel())) {
                case READING -> connection.getSourceChannel().resumeReads();
                case PAUSED -> connection.getSourceChannel().suspendReads();
                case YIELDING -> {
                    connection.getSourceChannel().suspendReads();
                    connection.getIoThread().executeAfter(this::read, 1, TimeUnit.MILLISECONDS);
                }
                case ENDED -> disconnect();
            }
        } catch (Violation e) {
            beginClosing(e.code, e.reason);
        } catch (IOException clientIsGone) {
            disconnect();
        } catch (RuntimeException e) {
            LOG.error("A connection failed", e);
            beginClosing(INTERNAL_ERROR, "error: the relay failed");
        }
    }

    /** What is left waits for the selector, and not in the thread's queue of tasks, which would keep other sockets unread. */
    private void write() {
        try {
            if (outbox.isBlocked()) {
                lastSignOfLifeNanos = System.nanoTime(); // The client has made room, so it is reading.
            }
            if (outbox.write(connection.getSinkChannel()) != Outbox.State.EMPTY) {
                connection.getSinkChannel().resumeWrites();
                return;
            }
            connection.getSinkChannel().suspendWrites();
            if (listener != null) {
                listener.onDrained();
            } else {
                connection.getSinkChannel().shutdownWrites();
                connection.getSinkChannel().flush();
            }
        } catch (IOException clientIsGone) {
            disconnect();
        }
    }

    private void checkAlive() {
        if (inbox.isWaitingForTurn()) {
            lastSignOfLifeNanos = System.nanoTime();
        }
        long silence = System.nanoTime() - lastSignOfLifeNanos;
        if (silence > idleTimeout.toNanos()) {
            drop("error: no sign of life for " + idleTimeout.toSeconds() + " s");
            return;
        }
        if (silence > idleTimeout.toNanos() / 8) {
            send(Frame.of(Frame.PING, new byte[0]));
        }
        schedule(this::checkAlive, idleTimeout.dividedBy(4));
    }

    /** Goes on reading until the client hangs up: closing on unread bytes would reset, and lose the reason. */
    private void beginClosing(int code, String reason) {
        if (endSession()) {
            byte[] text = reason.getBytes(US_ASCII);
            int length = Math.min(text.length, MAX_REASON_BYTES);
            send(Frame.of(
                    Frame.CLOSE,
                    ByteBuffer.allocate(2 + length)
                            .putChar((char) code)
                            .put(text, 0, length)
                            .array()));
            connection.getSourceChannel().resumeReads();
            schedule(this::disconnect, CLOSING_TIME);
        }
    }

    private void disconnect() {
        endSession();
        outbox.close();
        cancelTimer();
        IoUtils.safeClose(connection);
        onGone.accept(this);
    }

    /** Returns false if it had ended already. */
    private boolean endSession() {
        Listener ending = listener;
        if (ending == null) {
            return false;
        }
        listener = null;
        inbox.discard();
        ending.onClosed();
        return true;
    }

    private void schedule(Runnable task, Duration delay) {
        cancelTimer();
        timer = connection.getIoThread().executeAfter(task, delay.toMillis(), TimeUnit.MILLISECONDS);
    }

    private void cancelTimer() {
        if (timer != null) {
            timer.remove();
        }
    }

    private final class Frames implements Inbox.Receiver {
        @Override
        public boolean wantsInput() {
            return listener != null && listener.wantsInput();
        }

        @Override
        public void onFrame(int opcode, byte[] payload, boolean inMessage) {
            if (!inMessage) {
                lastSignOfLifeNanos = System.nanoTime();
            }
            switch (opcode) {
                case Frame.TEXT -> requireNonNull(listener).onMessage(payload);
                case FrameReader.SKIPPED -> {
                    if (!requireNonNull(listener).refuse(payload)) {
                        beginClosing(TRY_AGAIN_LATER, "error: too many long messages are arriving; try again");
                    }
                }
                case Frame.PING -> send(Frame.of(Frame.PONG, payload));
                case Frame.CLOSE -> beginClosing(NORMAL, "");
                default -> {}
            }
        }
    }
}
