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
 * Puts a relay's frames together and inflates them. A library's decoder would hold a whole message before it could be
 * charged to the budget; this one stops in the middle of a message until there is memory for more. The task owns it.
 */
final class IncomingFrames {
    static final int MAX_MESSAGE_BYTES = 16 << 20;

    private static final int USUAL_BYTES = 4 << 10;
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
    @SuppressWarnings("ArrayRecordComponent") // It is only handed over.
    record Text(byte[] message) implements Result {}

    @SuppressWarnings("ArrayRecordComponent")
    record Ping(byte[] payload) implements Result {}

    enum Signal implements Result {
        PONG,
        /** A frame that gives nothing: a fragment, or binary data. */
        SKIPPED,
        NEEDS_INPUT,
        NEEDS_ROOM
    }

    private final MessageMemory memory;
    private final @Nullable Inflater inflater;
    private final ByteBuffer header = ByteBuffer.allocate(MAX_HEADER_BYTES);
    private final ByteBuffer control = ByteBuffer.allocate(MAX_CONTROL_BYTES);

    // The frame that is under way.
    private boolean inFrame;
    private int flags;
    private long payloadLeft;

    // The message that is under way.
    private boolean inMessage;
    private boolean isText;
    private @Nullable Inflater inflating;
    private boolean tailGiven;
    private ByteBuffer message = ByteBuffer.allocate(USUAL_BYTES);

    IncomingFrames(MessageMemory memory, boolean compressed) {
        this.memory = memory;
        inflater = compressed ? new Inflater(true) : null;
    }

    /** Reads to the end of one frame at most. Give it the same input again until it needs more. */
    Result read(ByteBuffer input) throws IOException {
        if (!inFrame && !readHeader(input)) {
            return Signal.NEEDS_INPUT;
        }
        if (opcode() >= CLOSE) {
            control.put(take(input, MAX_CONTROL_BYTES));
            return payloadLeft > 0 ? Signal.NEEDS_INPUT : finishControl();
        }
        if (!(inflating == null ? copy(input) : inflate(inflating, input))) {
            return Signal.NEEDS_ROOM;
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
            inflating = (flags & COMPRESSED) == 0 ? null : inflater;
            tailGiven = false;
        }
    }

    private ByteBuffer take(ByteBuffer input, int most) {
        ByteBuffer taken =
                input.slice(input.position(), (int) Math.min(Math.min(payloadLeft, most), input.remaining()));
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
                    tailGiven = true;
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

    /** False if there is nothing more to give it just now. */
    private boolean feed(Inflater stream, ByteBuffer input) {
        if (tailGiven) {
            take(input, Integer.MAX_VALUE);
            return false;
        } else if (payloadLeft > 0 && input.hasRemaining()) {
            stream.setInput(take(input, Integer.MAX_VALUE));
        } else if (payloadLeft == 0 && (flags & FINAL) != 0) {
            stream.setInput(DEFLATE_TAIL);
            tailGiven = true;
        } else {
            return false;
        }
        return true;
    }

    private boolean grow(long needed) throws IOException {
        check(needed <= MAX_MESSAGE_BYTES, "a message was too large");
        int capacity = (int) Math.max(needed, Math.min(2L * message.capacity(), MAX_MESSAGE_BYTES));
        if (!memory.tryTake(capacity)) {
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
        boolean grown = message.capacity() > USUAL_BYTES;
        byte[] whole =
                grown && !message.hasRemaining() ? message.array() : Arrays.copyOf(message.array(), message.position());
        message = grown ? ByteBuffer.allocate(USUAL_BYTES) : message.clear();
        if (isText) {
            return new Text(whole);
        }
        memory.release();
        return Signal.SKIPPED;
    }

    /** No pong counts in the middle of a message, so a relay that never finishes one is dropped as silent. */
    private Result finishControl() throws IOException {
        byte[] payload = Arrays.copyOf(control.array(), control.position());
        control.clear();
        inFrame = false;
        if (opcode() == CLOSE) {
            String why = payload.length > 2 ? ": " + new Reason(new String(payload, 2, payload.length - 2, UTF_8)) : "";
            throw new IOException("the connection was lost" + why);
        }
        return opcode() == PING ? new Ping(payload) : inMessage ? Signal.SKIPPED : Signal.PONG;
    }

    private static void check(boolean holds, String otherwise) throws ProtocolException {
        if (!holds) {
            throw new ProtocolException("the connection was lost: " + otherwise);
        }
    }
}
