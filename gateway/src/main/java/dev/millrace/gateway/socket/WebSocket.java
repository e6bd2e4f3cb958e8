package dev.millrace.gateway.socket;

import static java.nio.charset.StandardCharsets.US_ASCII;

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
    private static final ThreadLocal<ByteBuffer> INPUT =
            ThreadLocal.withInitial(() -> ByteBuffer.allocateDirect(64 << 10));

    public interface Listener {

        /** Asked before each message. After a no, the socket is not read until {@link WebSocket#resume}. */
        boolean wantsInput();

        void onMessage(byte[] text);

        /** All that was queued has been written. */
        void onDrained();

        /** Called once; no other call follows. */
        void onClosed();
    }

    private final StreamConnection connection;
    private final FrameReader reader;
    private final Outbox outbox;
    private final Duration idleTimeout;
    private final Consumer<WebSocket> onGone;

    /** Null before the start, and once the socket is closing. */
    private @Nullable Listener listener;

    /** Bytes that were read before a pause, and not yet looked at. */
    private @Nullable ByteBuffer unread;

    private XnioExecutor.@Nullable Key timer;
    private long lastSignOfLifeNanos = System.nanoTime();

    WebSocket(
            StreamConnection connection,
            FrameReader reader,
            Outbox outbox,
            Duration idleTimeout,
            Consumer<WebSocket> onGone) {
        this.connection = connection;
        this.reader = reader;
        this.outbox = outbox;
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

    /** One buffer's worth for each call, so that connections take turns. */
    private void read() {
        ByteBuffer input = unread == null ? INPUT.get().clear() : unread;
        try {
            if (unread == null) {
                if (connection.getSourceChannel().read(input) < 0) {
                    disconnect();
                    return;
                }
                input.flip();
            }
            unread = null;
            if (consume(input)) {
                connection.getSourceChannel().resumeReads();
            } else {
                unread = input.isDirect()
                        ? ByteBuffer.allocate(input.remaining()).put(input).flip()
                        : input;
                connection.getSourceChannel().suspendReads();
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

    /** Returns false if the listener wants a pause. Input for a closing socket is thrown away. */
    private boolean consume(ByteBuffer input) throws Violation {
        while (listener != null && input.hasRemaining()) {
            if (!listener.wantsInput()) {
                return false;
            }
            FrameReader.Incoming incoming = reader.read(input).orElse(null);
            if (incoming != null) {
                if (!reader.isInMessage()) {
                    lastSignOfLifeNanos = System.nanoTime();
                }
                switch (incoming.opcode()) {
                    case Frame.TEXT -> listener.onMessage(incoming.payload());
                    case Frame.PING -> send(Frame.of(Frame.PONG, incoming.payload()));
                    case Frame.CLOSE -> beginClosing(NORMAL, "");
                    default -> {}
                }
            }
        }
        return true;
    }

    private void write() {
        try {
            if (connection.getSinkChannel().isWriteResumed()) {
                lastSignOfLifeNanos = System.nanoTime(); // The client has made room, so it is reading.
            }
            Outbox.State state = outbox.write(connection.getSinkChannel());
            if (state == Outbox.State.BLOCKED) {
                connection.getSinkChannel().resumeWrites();
                return;
            }
            connection.getSinkChannel().suspendWrites();
            if (state == Outbox.State.MORE) {
                execute(this::write);
            } else if (listener != null) {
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
        outbox.clear();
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
        unread = null;
        reader.release();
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
}
