package dev.millrace.sync.client;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.java_websocket.drafts.Draft;
import org.java_websocket.drafts.Draft_6455;
import org.java_websocket.enums.Opcode;
import org.java_websocket.exceptions.InvalidDataException;
import org.java_websocket.exceptions.InvalidHandshakeException;
import org.java_websocket.exceptions.LimitExceededException;
import org.java_websocket.framing.CloseFrame;
import org.java_websocket.framing.ControlFrame;
import org.java_websocket.framing.Framedata;
import org.java_websocket.handshake.Handshakedata;
import org.jspecify.annotations.Nullable;

/**
 * The library's framing, with a bound on what a relay can make it hold. The library allocates whatever a frame's header
 * announces, so each header is read here first, and a long message waits for its memory. It would also keep any number
 * of empty fragments, and decode each message into a string. The wire's reading thread owns it.
 */
final class IncomingFrames extends Draft_6455 {
    /** Compression is not offered, because the library would inflate past any bound. */
    static final int MAX_MESSAGE_BYTES = 16 << 20;

    private static final int MAX_HANDSHAKE_BYTES = 256 << 10;
    private static final int MAX_HEADER_BYTES = 14;
    private static final int MAX_CONTROL_BYTES = 125;
    private static final int FINAL = 0x80;
    private static final int CONTROL = 0x08;
    private static final int MASKED = 0x80;

    interface Receiver {
        /** Blocks until a long message of this length may be read. */
        void awaitRoom(long bytes);

        void onText(byte[] message);

        /** The message that was given room is no longer held. */
        void releaseRoom();
    }

    private final Receiver receiver;
    private final ByteBuffer header = ByteBuffer.allocate(MAX_HEADER_BYTES);
    private long payloadLeft;

    // The message that is under way.
    private long messageBytes;
    private boolean hasRoom;
    private boolean isText;
    private @Nullable ByteArrayOutputStream fragments;

    IncomingFrames(Receiver receiver) {
        super(List.of(), MAX_MESSAGE_BYTES);
        this.receiver = receiver;
    }

    @Override
    public Draft copyInstance() {
        return new IncomingFrames(receiver);
    }

    @Override
    public Handshakedata translateHandshake(ByteBuffer soFar) throws InvalidHandshakeException {
        if (soFar.remaining() > MAX_HANDSHAKE_BYTES) {
            throw new InvalidHandshakeException("the answer's headers are too long");
        }
        return super.translateHandshake(soFar);
    }

    /** Delivers each message before it looks at the next, and leaves only control frames to the library. */
    @Override
    public List<Framedata> translateFrame(ByteBuffer input) throws InvalidDataException {
        List<Framedata> control = new ArrayList<>();
        while (input.hasRemaining()) {
            ByteBuffer oneFrame = input.duplicate();
            skipFrame(input);
            for (Framedata frame : super.translateFrame(oneFrame.limit(input.position()))) {
                // No pong counts while a long message has room, so a relay that never finishes one is dropped as
                // silent.
                if (!(frame instanceof ControlFrame)) {
                    collect(frame);
                } else if (frame.getOpcode() != Opcode.PONG || !hasRoom) {
                    control.add(frame);
                }
            }
        }
        return control;
    }

    /** As far as the input holds it. */
    private void skipFrame(ByteBuffer input) throws InvalidDataException {
        if (payloadLeft == 0) {
            while (input.hasRemaining() && header.position() < headerLength()) {
                header.put(input.get());
            }
            if (header.position() < headerLength()) {
                return;
            }
            payloadLeft = payloadLength();
            header.clear();
            admit(header.get(0), payloadLeft);
        }
        int count = (int) Math.min(payloadLeft, input.remaining());
        input.position(input.position() + count);
        payloadLeft -= count;
    }

    private int headerLength() {
        if (header.position() < 2) {
            return 2;
        }
        int length = header.get(1) & ~MASKED & 0xff;
        return 2 + (length == 126 ? 2 : length == 127 ? 8 : 0) + ((header.get(1) & MASKED) == 0 ? 0 : 4);
    }

    private long payloadLength() {
        int length = header.get(1) & ~MASKED & 0xff;
        return length == 126 ? header.getChar(2) : length == 127 ? header.getLong(2) : length;
    }

    /** A fragmented message has no known length, and must not wait for more while it holds some. */
    private void admit(byte firstByte, long length) throws LimitExceededException {
        boolean isControl = (firstByte & CONTROL) != 0;
        if (length < 0 || length > (isControl ? MAX_CONTROL_BYTES : MAX_MESSAGE_BYTES - messageBytes)) {
            throw new LimitExceededException(MAX_MESSAGE_BYTES);
        }
        messageBytes += isControl ? 0 : length;
        if (messageBytes > MessageMemory.SHORT_BYTES && !hasRoom) {
            receiver.awaitRoom((firstByte & FINAL) == 0 ? MAX_MESSAGE_BYTES : messageBytes);
            hasRoom = true;
        }
    }

    private void collect(Framedata frame) throws InvalidDataException {
        if ((frame.getOpcode() == Opcode.CONTINUOUS) != (fragments != null)) {
            throw new InvalidDataException(CloseFrame.PROTOCOL_ERROR, "a message's fragments are out of order");
        }
        isText = fragments == null ? frame.getOpcode() == Opcode.TEXT : isText;
        byte[] payload = frame.getPayloadData().array();
        if (fragments != null || !frame.isFin()) {
            fragments = fragments == null ? new ByteArrayOutputStream() : fragments;
            fragments.writeBytes(payload);
        }
        if (frame.isFin()) {
            byte[] message = fragments == null ? payload : fragments.toByteArray();
            fragments = null;
            finish(message);
        }
    }

    private void finish(byte[] message) {
        if (isText) {
            receiver.onText(message);
        }
        if (hasRoom) {
            receiver.releaseRoom();
        }
        hasRoom = false;
        messageBytes = 0;
    }
}
