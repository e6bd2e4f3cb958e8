package dev.millrace.sync.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.zip.DataFormatException;
import java.util.zip.Inflater;
import org.jspecify.annotations.Nullable;

/**
 * Reassembles and inflates a relay's WebSocket frames. A library's decoder would buffer a whole message before it could
 * be charged to the budget; this one pauses mid-message until memory is available. The connection's task owns it.
 */
final class IncomingFrames {
    static final int MAX_MESSAGE_BYTES = 16 << 20;

    private static final int INITIAL_BUFFER_BYTES = 4 << 10;
    private static final int MAX_HEADER_BYTES = 10;
    private static final int MAX_CONTROL_BYTES = 125;
    private static final byte[] DEFLATE_TAIL = {0, 0, -1, -1};

    private static final int FINAL = 0x80;
    private static final int COMPRESSED = 0x40;
    private static final int CONTINUATION = 0;
    private static final int TEXT = 1;
    private static final int CLOSE = 8;
    private static final int PING = 9;

    sealed interface Result {}

    /** The caller releases the memory when it has dealt with it. */
    @SuppressWarnings("ArrayRecordComponent") // The array is only passed on.
    record Text(byte[] message) implements Result {}

    @SuppressWarnings("ArrayRecordComponent")
    record Ping(byte[] payload) implements Result {}

    enum Signal implements Result {
        PONG,
        /** A frame with nothing to deliver: a fragment, or binary data. */
        SKIPPED,
        NEEDS_INPUT,
        NEEDS_MEMORY
    }

    private final MessageMemory memory;
    private final @Nullable Inflater inflater;
    private final ByteBuffer header = ByteBuffer.allocate(MAX_HEADER_BYTES);
    private final ByteBuffer control = ByteBuffer.allocate(MAX_CONTROL_BYTES);

    // The current frame.
    private boolean inFrame;
    private int flags;
    private long payloadLeft;

    // The current message.
    private boolean inMessage;
    private boolean isText;
    private @Nullable Inflater messageInflater;
    private boolean inputFinished;
    private ByteBuffer message = ByteBuffer.allocate(INITIAL_BUFFER_BYTES);

    IncomingFrames(MessageMemory memory, boolean compressed) {
        this.memory = memory;
        inflater = compressed ? new Inflater(true) : null;
    }

    /** Reads at most one frame. Pass the same buffer again until the result is {@code NEEDS_INPUT}. */
    Result read(ByteBuffer input) throws IOException {
        if (!inFrame && !readHeader(input)) {
            return Signal.NEEDS_INPUT;
        }
        if (opcode() >= CLOSE) {
            control.put(take(input, MAX_CONTROL_BYTES));
            return payloadLeft > 0 ? Signal.NEEDS_INPUT : finishControl();
        }
        if (!(messageInflater == null ? copy(input) : inflate(messageInflater, input))) {
            return Signal.NEEDS_MEMORY;
        }
        return payloadLeft > 0 ? Signal.NEEDS_INPUT : finishData();
    }

    private int opcode() {
        return flags & 0x0f;
    }

    private boolean readHeader(ByteBuffer input) throws IOException {
        while (input.hasRemaining() && header.position() < headerLength()) {
            header.put(input.get());
        }
        if (header.position() < headerLength()) {
            return false;
        }
        int length = header.get(1);
        check(length >= 0, "a frame is masked");
        payloadLeft = length == 126 ? header.getChar(2) : length == 127 ? header.getLong(2) : length;
        flags = header.get(0);
        header.clear();
        inFrame = true;
        check(
                payloadLeft >= 0 && payloadLeft <= (opcode() >= CLOSE ? MAX_CONTROL_BYTES : MAX_MESSAGE_BYTES),
                "a message was too large");
        if (opcode() < CLOSE) {
            startData();
        }
        return true;
    }

    private int headerLength() {
        int length = header.position() < 2 ? 0 : header.get(1);
        return length == 126 ? 4 : length == 127 ? MAX_HEADER_BYTES : 2;
    }

    private void startData() throws IOException {
        check((opcode() == CONTINUATION) == inMessage, "a message's fragments are out of order");
        if (!inMessage) {
            check((flags & COMPRESSED) == 0 || inflater != null, "a message is compressed, which was not agreed");
            inMessage = true;
            isText = opcode() == TEXT;
            messageInflater = (flags & COMPRESSED) == 0 ? null : inflater;
            inputFinished = false;
        }
    }

    private ByteBuffer take(ByteBuffer input, int maxBytes) {
        ByteBuffer taken =
                input.slice(input.position(), (int) Math.min(Math.min(payloadLeft, maxBytes), input.remaining()));
        input.position(input.position() + taken.remaining());
        payloadLeft -= taken.remaining();
        return taken;
    }

    /** False if it had to stop for memory. */
    private boolean copy(ByteBuffer input) throws IOException {
        if (payloadLeft > message.remaining() && !grow(message.position() + payloadLeft)) {
            return false;
        }
        message.put(take(input, message.remaining()));
        return true;
    }

    /** False if it had to stop for memory. */
    private boolean inflate(Inflater stream, ByteBuffer input) throws IOException {
        try {
            while (message.hasRemaining() || grow(message.position() + 1L)) {
                stream.inflate(message);
                if (stream.finished()) { // A sender may end its stream with each message.
                    stream.reset();
                    inputFinished = true;
                }
                if (message.hasRemaining() && !feed(stream, input)) {
                    return true;
                }
            }
            return false;
        } catch (DataFormatException e) {
            throw new ProtocolException("the connection was lost: a compressed message is damaged");
        }
    }

    /** False if there is no more input for the inflater at present. */
    private boolean feed(Inflater stream, ByteBuffer input) {
        if (inputFinished) {
            take(input, Integer.MAX_VALUE);
            return false;
        } else if (payloadLeft > 0 && input.hasRemaining()) {
            stream.setInput(take(input, Integer.MAX_VALUE));
        } else if (payloadLeft == 0 && (flags & FINAL) != 0) {
            stream.setInput(DEFLATE_TAIL);
            inputFinished = true;
        } else {
            return false;
        }
        return true;
    }

    private boolean grow(long needed) throws IOException {
        check(needed <= MAX_MESSAGE_BYTES, "a message was too large");
        int capacity = (int) Math.max(needed, Math.min(2L * message.capacity(), MAX_MESSAGE_BYTES));
        if (!memory.tryReserve(capacity)) {
            return false;
        }
        message = ByteBuffer.allocate(capacity).put(message.flip());
        return true;
    }

    private Result finishData() {
        inFrame = false;
        if ((flags & FINAL) == 0) {
            return Signal.SKIPPED;
        }
        inMessage = false;
        boolean grown = message.capacity() > INITIAL_BUFFER_BYTES;
        byte[] bytes =
                grown && !message.hasRemaining() ? message.array() : Arrays.copyOf(message.array(), message.position());
        message = grown ? ByteBuffer.allocate(INITIAL_BUFFER_BYTES) : message.clear();
        if (isText) {
            return new Text(bytes);
        }
        memory.release();
        return Signal.SKIPPED;
    }

    /** A pong in the middle of a message is ignored, so a relay that never finishes a message times out. */
    private Result finishControl() throws IOException {
        byte[] payload = Arrays.copyOf(control.array(), control.position());
        control.clear();
        inFrame = false;
        if (opcode() == CLOSE) {
            String reason =
                    payload.length > 2 ? ": " + new Reason(new String(payload, 2, payload.length - 2, UTF_8)) : "";
            throw new IOException("the connection was lost" + reason);
        }
        return opcode() == PING ? new Ping(payload) : inMessage ? Signal.SKIPPED : Signal.PONG;
    }

    private static void check(boolean condition, String problem) throws ProtocolException {
        if (!condition) {
            throw new ProtocolException("the connection was lost: " + problem);
        }
    }
}
