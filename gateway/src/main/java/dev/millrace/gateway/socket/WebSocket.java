package dev.millrace.gateway.socket;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import dev.millrace.gateway.limit.ClientResources;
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
 * One client's WebSocket connection. Its public methods are safe on any thread. Everything else, including calls to the
 * listener, happens on the connection's I/O thread.
 */
public final class WebSocket {
    public static final int GOING_AWAY = 1001;
    public static final int POLICY_VIOLATION = 1008;

    @Internal
    public static final int NORMAL = 1000;

    static final int PROTOCOL_ERROR = 1002;
    static final int TOO_BIG = 1009;
    static final int INTERNAL_ERROR = 1011;
    static final int TRY_AGAIN_LATER = 1013;

    private static final Logger LOG = LoggerFactory.getLogger(WebSocket.class);
    private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(5);
    private static final int MAX_REASON_BYTES = 123;

    public interface Listener {

        /**
         * Called before each message. After it returns false, the socket is not read until {@link WebSocket#resume}.
         */
        boolean wantsInput();

        void onMessage(byte[] text);

        /** Called with the start of a message for which there is no memory. Returns whether a refusal could be sent. */
        @Internal
        default boolean onMessageWithoutMemory(byte[] start) {
            return false;
        }

        /** All that was queued has been written. */
        void onDrained();

        /** Called once; no other call follows. */
        void onClosed();
    }

    private final StreamConnection connection;
    private final MessageReceiver receiver;
    private final SendQueue sendQueue;
    private final Duration idleTimeout;
    private final Consumer<WebSocket> onDisconnect;

    /** Null before the start, and once the socket is closing. */
    private @Nullable Listener listener;

    private XnioExecutor.@Nullable Key timer;
    private long lastActivityNanos = System.nanoTime();

    WebSocket(
            StreamConnection connection,
            int maxMessageBytes,
            boolean compresses,
            ClientResources resources,
            Duration idleTimeout,
            Consumer<WebSocket> onDisconnect) {
        this.connection = connection;
        receiver = new MessageReceiver(
                new FrameReader(maxMessageBytes, compresses, resources.memory()),
                resources,
                new FrameHandler(),
                this::execute,
                this::read);
        sendQueue = new SendQueue(compresses, resources.memory());
        this.idleTimeout = idleTimeout;
        this.onDisconnect = onDisconnect;
    }

    public void send(Frame frame) {
        send(List.of(frame));
    }

    public void send(List<Frame> frames) {
        if (sendQueue.add(frames)) {
            execute(this::write);
        }
    }

    @Internal
    public void send(LiveFrame frame) {
        if (sendQueue.add(frame)) {
            execute(this::write);
        }
    }

    /** Whether the socket did not accept all of the last write. */
    @Internal
    public boolean isBlocked() {
        return sendQueue.isBlocked();
    }

    /**
     * Keeps a long message's place in the queue of long messages, where it may delay others, until the returned
     * callback runs. Call it only from {@link Listener#onMessage}.
     */
    @Internal
    public Runnable claimTurn() {
        return receiver.claimTurn();
    }

    /** About how many bytes are queued for the client. */
    public long backlog() {
        return sendQueue.backlog();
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
        sendQueue.clear();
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
            switch (receiver.read(connection.getSourceChannel())) {
                case READING -> connection.getSourceChannel().resumeReads();
                case PAUSED -> connection.getSourceChannel().suspendReads();
                case YIELDING -> {
                    connection.getSourceChannel().suspendReads();
                    connection.getIoThread().executeAfter(this::read, 1, TimeUnit.MILLISECONDS);
                }
                case ENDED -> disconnect();
            }
        } catch (ProtocolViolation e) {
            beginClosing(e.code, e.reason);
        } catch (IOException clientIsGone) {
            disconnect();
        } catch (RuntimeException e) {
            LOG.error("A connection failed", e);
            beginClosing(INTERNAL_ERROR, "error: the relay failed");
        }
    }

    /**
     * The rest is written when the selector fires. Queueing a task for it would keep the thread from reading other
     * sockets.
     */
    private void write() {
        try {
            if (sendQueue.isBlocked()) {
                lastActivityNanos = System.nanoTime(); // The socket is writable again, so the client is reading.
            }
            if (sendQueue.write(connection.getSinkChannel()) != SendQueue.State.EMPTY) {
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
        if (receiver.isWaitingForTurn()) {
            lastActivityNanos = System.nanoTime();
        }
        long idleNanos = System.nanoTime() - lastActivityNanos;
        if (idleNanos > idleTimeout.toNanos()) {
            drop("error: no sign of life for " + idleTimeout.toSeconds() + " s");
            return;
        }
        if (idleNanos > idleTimeout.toNanos() / 8) {
            send(Frame.of(Frame.PING, new byte[0]));
        }
        schedule(this::checkAlive, idleTimeout.dividedBy(4));
    }

    /**
     * Keeps reading until the client disconnects: closing with unread bytes would send a reset, and lose the reason.
     */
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
            schedule(this::disconnect, CLOSE_TIMEOUT);
        }
    }

    private void disconnect() {
        endSession();
        sendQueue.close();
        cancelTimer();
        IoUtils.safeClose(connection);
        onDisconnect.accept(this);
    }

    /** Returns false if it had ended already. */
    private boolean endSession() {
        Listener endedListener = listener;
        if (endedListener == null) {
            return false;
        }
        listener = null;
        receiver.discard();
        endedListener.onClosed();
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

    private final class FrameHandler implements MessageReceiver.Receiver {
        @Override
        public boolean wantsInput() {
            return listener != null && listener.wantsInput();
        }

        @Override
        public void onFrame(int opcode, byte[] payload, boolean inMessage) {
            if (!inMessage) {
                lastActivityNanos = System.nanoTime();
            }
            switch (opcode) {
                case Frame.TEXT -> requireNonNull(listener).onMessage(payload);
                case FrameReader.SKIPPED -> {
                    if (!requireNonNull(listener).onMessageWithoutMemory(payload)) {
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
