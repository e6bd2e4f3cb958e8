package dev.millrace.gateway.socket;

import static java.util.Objects.requireNonNull;

import dev.millrace.gateway.limit.ClientResources;
import dev.millrace.gateway.limit.LongMessageQueue;
import dev.millrace.schemas.node.MemoryBudget;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ReadableByteChannel;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * Reads one client's messages, and delivers them while its session wants input. A long message first waits for its turn
 * in the {@link LongMessageQueue}. The connection's I/O thread owns it.
 */
final class MessageReceiver {
    private static final int BUFFER_BYTES = 64 << 10;
    /** Bytes that are read but not yet wanted are copied, so reads are smaller while memory is short. */
    private static final int SMALL_BUFFER_BYTES = 1 << 10;
    /** Compressed input may inflate a thousandfold. After delivering this much, it yields to other sockets. */
    private static final int MAX_BYTES_BEFORE_YIELD = 2 * BUFFER_BYTES;

    private static final ThreadLocal<ByteBuffer> BUFFER =
            ThreadLocal.withInitial(() -> ByteBuffer.allocateDirect(BUFFER_BYTES));

    interface Receiver {
        boolean wantsInput();

        void onFrame(int opcode, byte[] payload, boolean inMessage);
    }

    enum State {
        /** All input so far has been consumed. */
        READING,
        /** The receiver wants no more, or a long message waits. */
        PAUSED,
        /** There is more input, to be consumed after the other sockets have had a turn. */
        YIELDING,
        ENDED
    }

    private final FrameReader reader;
    private final ClientResources resources;
    private final Receiver receiver;
    private final Executor ioThread;
    private final Runnable resume;
    private final MemoryBudget.Reservation unreadBytes;

    /** Bytes that were read before a pause, and not yet looked at. */
    private @Nullable ByteBuffer unread;

    private @Nullable LongMessage pendingLongMessage;
    /** The turn of the long message that is being delivered, unless the receiver has claimed it. */
    private LongMessageQueue.@Nullable Turn unclaimedTurn;

    private boolean discarding;

    private static final class LongMessage {
        final FrameReader.Incoming incoming;
        LongMessageQueue.@Nullable Turn turn;
        boolean turnStarted;

        LongMessage(FrameReader.Incoming incoming) {
            this.incoming = incoming;
        }
    }

    /** {@code resume} must call {@link #read}. It runs on the I/O thread. */
    MessageReceiver(
            FrameReader reader, ClientResources resources, Receiver receiver, Executor ioThread, Runnable resume) {
        this.reader = reader;
        this.resources = resources;
        this.receiver = receiver;
        this.ioThread = ioThread;
        this.resume = resume;
        unreadBytes = resources.memory().reserve(0);
    }

    /** Reads one buffer's worth for each call, so that connections share the I/O thread fairly. */
    State read(ReadableByteChannel channel) throws IOException, ProtocolViolation {
        if (pendingLongMessage != null) {
            if (!pendingLongMessage.turnStarted) {
                return State.PAUSED;
            }
            deliver(pendingLongMessage);
        }
        ByteBuffer input = unread;
        if (input == null) {
            input = BUFFER.get().clear().limit(resources.memory().hasRoom(0) ? BUFFER_BYTES : SMALL_BUFFER_BYTES);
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

    /** Whether a long message waits for its turn, in which case the client's silence is the relay's doing. */
    boolean isWaitingForTurn() {
        return pendingLongMessage != null;
    }

    /** Call it during a delivery. A long message's turn then lasts until the returned callback runs. */
    Runnable claimTurn() {
        LongMessageQueue.Turn turn = unclaimedTurn;
        unclaimedTurn = null;
        return turn == null ? () -> {} : turn::close;
    }

    /** Releases all buffers and any turn. Later input is discarded. */
    void discard() {
        discarding = true;
        unread = null;
        unreadBytes.close();
        reader.release();
        if (pendingLongMessage != null) {
            requireNonNull(pendingLongMessage.turn).close();
            pendingLongMessage = null;
        }
    }

    private State consume(ByteBuffer input) throws ProtocolViolation {
        for (int delivered = 0; !discarding && input.hasRemaining(); ) {
            if (!receiver.wantsInput()) {
                return State.PAUSED;
            }
            if (delivered > MAX_BYTES_BEFORE_YIELD) {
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
        pendingLongMessage = message;
        message.turn = resources.queueLongMessage(
                message.incoming.expectedBytes(),
                turn -> ioThread.execute(() -> {
                    message.turnStarted = true;
                    resume.run();
                }));
    }

    private void deliver(LongMessage message) throws ProtocolViolation {
        LongMessageQueue.Turn turn = requireNonNull(message.turn);
        pendingLongMessage = null;
        unclaimedTurn = turn;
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
