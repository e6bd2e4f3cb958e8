package dev.millrace.gateway.socket;

import static java.util.Objects.requireNonNull;

import dev.millrace.gateway.limit.ClientShare;
import dev.millrace.gateway.limit.LongMessages;
import dev.millrace.schemas.node.MemoryBudget;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ReadableByteChannel;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * Reads one client's messages, and hands them on while its session wants them. A long one first waits for its turn.
 * The connection's I/O thread owns it.
 */
final class Inbox {
    private static final int BUFFER_BYTES = 64 << 10;
    /** What is read and not yet wanted is copied, so less is read at once while memory is short. */
    private static final int SMALL_BUFFER_BYTES = 1 << 10;
    /** Compressed messages may hold a thousand times what was read. After this much, other sockets get a turn. */
    private static final int MAX_BYTES_AT_ONCE = 2 * BUFFER_BYTES;

    private static final ThreadLocal<ByteBuffer> BUFFER =
            ThreadLocal.withInitial(() -> ByteBuffer.allocateDirect(BUFFER_BYTES));

    interface Receiver {
        boolean wantsInput();

        void onFrame(int opcode, byte[] payload, boolean inMessage);
    }

    enum State {
        /** All that came is consumed. */
        READING,
        /** The receiver wants no more, or a long message waits. */
        PAUSED,
        /** There is more at hand, for after the other sockets have had a turn. */
        YIELDING,
        ENDED
    }

    private final FrameReader reader;
    private final ClientShare share;
    private final Receiver receiver;
    private final Executor ioThread;
    private final Runnable resume;
    private final MemoryBudget.Reservation unreadBytes;

    /** Bytes that were read before a pause, and not yet looked at. */
    private @Nullable ByteBuffer unread;

    private @Nullable LongMessage waiting;
    /** The turn of the long message that the receiver is being given, unless it has taken that over. */
    private LongMessages.@Nullable Turn unclaimed;

    private boolean discarding;

    private static final class LongMessage {
        final FrameReader.Incoming incoming;
        LongMessages.@Nullable Turn turn;
        boolean due;

        LongMessage(FrameReader.Incoming incoming) {
            this.incoming = incoming;
        }
    }

    /** {@code resume} has {@link #read} called. It runs on the I/O thread. */
    Inbox(FrameReader reader, ClientShare share, Receiver receiver, Executor ioThread, Runnable resume) {
        this.reader = reader;
        this.share = share;
        this.receiver = receiver;
        this.ioThread = ioThread;
        this.resume = resume;
        unreadBytes = share.memory().reserve(0);
    }

    /** One buffer's worth for each call, so that connections take turns. */
    State read(ReadableByteChannel channel) throws IOException, Violation {
        if (waiting != null) {
            if (!waiting.due) {
                return State.PAUSED;
            }
            deliver(waiting);
        }
        ByteBuffer input = unread;
        if (input == null) {
            input = BUFFER.get().clear().limit(share.memory().hasRoom(0) ? BUFFER_BYTES : SMALL_BUFFER_BYTES);
            if (channel.read(input) < 0) {
                return State.ENDED;
            }
            input.flip();
        }
        State state = consume(input);
        if (state == State.READING || !input.hasRemaining()) {
            unread = null;
        } else {
            unread = input.isDirect()
                    ? ByteBuffer.allocate(input.remaining()).put(input).flip()
                    : input;
        }
        unreadBytes.resize(unread == null ? 0 : unread.capacity());
        return state;
    }

    /** Whether it is the relay that keeps the client waiting. */
    boolean isWaitingForTurn() {
        return waiting != null;
    }

    /** While a message is being delivered: its turn, if it is long, lasts until the result has run. */
    Runnable claimTurn() {
        LongMessages.Turn turn = unclaimed;
        unclaimed = null;
        return turn == null ? () -> {} : turn::close;
    }

    /** Lets go of all that it holds. Whatever comes later is thrown away. */
    void discard() {
        discarding = true;
        unread = null;
        unreadBytes.close();
        reader.release();
        if (waiting != null) {
            requireNonNull(waiting.turn).close();
            waiting = null;
        }
    }

    private State consume(ByteBuffer input) throws Violation {
        for (int delivered = 0; !discarding && input.hasRemaining(); ) {
            if (!receiver.wantsInput()) {
                return State.PAUSED;
            }
            if (delivered > MAX_BYTES_AT_ONCE) {
                return State.YIELDING;
            }
            FrameReader.Incoming incoming = reader.read(input).orElse(null);
            if (incoming != null && incoming.isLong()) {
                queue(new LongMessage(incoming));
                return State.PAUSED;
            }
            if (incoming != null) {
                delivered += incoming.payload().length;
                receiver.onFrame(incoming.opcode(), reader.text(incoming), reader.isInMessage());
            }
        }
        return State.READING;
    }

    private void queue(LongMessage message) {
        waiting = message;
        message.turn = share.queueLongMessage(
                message.incoming.expectedBytes(),
                turn -> ioThread.execute(() -> {
                    message.due = true;
                    resume.run();
                }));
    }

    private void deliver(LongMessage message) throws Violation {
        LongMessages.Turn turn = requireNonNull(message.turn);
        waiting = null;
        unclaimed = turn;
        long start = System.nanoTime();
        int bytes = message.incoming.expectedBytes();
        try {
            byte[] text = reader.text(message.incoming);
            bytes = text.length;
            reader.release();
            receiver.onFrame(message.incoming.opcode(), text, false);
        } finally {
            turn.parsed(bytes, System.nanoTime() - start);
            claimTurn().run();
        }
    }
}
