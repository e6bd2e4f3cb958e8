package dev.millrace.gateway.socket;

import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.MemoryBudget;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Optional;

/** Assembles messages from a client's bytes, however they are split. The connection's I/O thread owns it. */
final class FrameReader {

    private static final VarHandle LONGS = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.nativeOrder());

    /** A message this short is never refused for lack of memory. */
    private static final int UNCHARGED_BYTES = 2 << 10;

    /** A pseudo-opcode: the payload is the start of a message for which there is no memory. The rest is skipped. */
    static final int SKIPPED = -1;

    private static final int SKIPPED_PREFIX_BYTES = 512;
    private static final int MAX_CONTROL_BYTES = 125;
    private static final byte[] EMPTY = {};

    /**
     * A whole message, or a control frame.
     *
     * @param deflated whether the payload is still compressed, as that of a long message is until its turn comes
     * @param expectedBytes the payload's length, or a guess at it once it is inflated
     */
    record Incoming(int opcode, byte[] payload, boolean deflated, int expectedBytes) {
        Incoming(int opcode, byte[] payload) {
            this(opcode, payload, false, payload.length);
        }

        boolean isLong() {
            return deflated || payload.length > Intake.LONG_EVENT_BYTES;
        }
    }

    private final int maxBytes;
    private final boolean mayInflate;
    private final MemoryBudget.Reservation reservation;

    // The frame being read.
    private final byte[] header = new byte[14];
    private int headerRead;
    private int frameLength = -1;
    private int frameRead;
    private byte[] control = EMPTY;

    // The message being read.
    private boolean inMessage;
    private boolean compressed;
    private boolean skipping;
    private byte[] message = EMPTY;
    private int messageLength;

    FrameReader(int maxBytes, boolean mayInflate, MemoryBudget.Account account) {
        this.maxBytes = maxBytes;
        this.mayInflate = mayInflate;
        reservation = account.reserve(0);
    }

    /**
     * Consumes input up to the end of the next message or control frame. Empty if the input ends first. A long message
     * stays charged until {@link #release}.
     */
    Optional<Incoming> read(ByteBuffer input) throws ProtocolViolation {
        while (readHeader(input)) {
            int opcode = header[0] & 0x0f;
            int count = Math.min(input.remaining(), frameLength - frameRead);
            if (opcode < Frame.CLOSE && !skipping && !tryGrowBuffer(count)) {
                return Optional.of(beginSkipping(input, count));
            }
            if (!readPayload(input, count)) {
                break;
            }
            headerRead = 0;
            frameLength = -1;
            if (opcode >= Frame.CLOSE) {
                return Optional.of(new Incoming(opcode, control));
            }
            if ((header[0] & Frame.FINAL) != 0 && skipping) {
                release();
            } else if ((header[0] & Frame.FINAL) != 0) {
                return Optional.of(finishMessage());
            }
        }
        return Optional.empty();
    }

    byte[] text(Incoming incoming) throws ProtocolViolation {
        byte[] text =
                incoming.deflated ? Deflate.inflate(incoming.payload, maxBytes).bytes() : incoming.payload;
        if (text.length > maxBytes) {
            throw ProtocolViolation.tooLong(maxBytes);
        }
        return text;
    }

    boolean isInMessage() {
        return inMessage;
    }

    /** Discards the message, and releases its memory. */
    void release() {
        resetMessage();
        reservation.resize(0);
    }

    private void resetMessage() {
        message = EMPTY;
        messageLength = 0;
        inMessage = false;
        skipping = false;
    }

    private boolean readHeader(ByteBuffer input) throws ProtocolViolation {
        while (frameLength < 0 && input.hasRemaining()) {
            header[headerRead++] = input.get();
            if (headerRead == 2 && header[1] >= 0) {
                throw malformed("a client's frames must be masked");
            }
            int shortLength = header[1] & 0x7f;
            if (headerRead == (shortLength < 126 ? 6 : shortLength == 126 ? 8 : 14)) {
                ByteBuffer fields = ByteBuffer.wrap(header);
                begin(shortLength < 126 ? shortLength : shortLength == 126 ? fields.getChar(2) : fields.getLong(2));
            }
        }
        return frameLength >= 0;
    }

    private void begin(long length) throws ProtocolViolation {
        int opcode = header[0] & 0x0f;
        boolean starts = opcode == Frame.TEXT || opcode == Frame.BINARY;
        if ((header[0] & (starts && mayInflate ? 0x30 : 0x70)) != 0) {
            throw malformed("a reserved bit is set");
        }
        if (opcode == Frame.CLOSE || opcode == Frame.PING || opcode == Frame.PONG) {
            if (length < 0 || length > MAX_CONTROL_BYTES || (header[0] & Frame.FINAL) == 0) {
                throw malformed("a control frame is too long, or in fragments");
            }
            control = new byte[(int) length];
        } else if (inMessage ? opcode != Frame.CONTINUATION : !starts) {
            throw malformed("unexpected opcode " + opcode);
        } else if (length < 0 || length > maxBytes - messageLength) {
            throw ProtocolViolation.tooLong(maxBytes);
        } else if (starts) {
            inMessage = true;
            compressed = (header[0] & Frame.COMPRESSED) != 0;
        }
        frameLength = (int) length;
        frameRead = 0;
    }

    /** Leaves the input unconsumed, since the frame may end within it. */
    private Incoming beginSkipping(ByteBuffer input, int count) throws ProtocolViolation {
        byte[] start = Arrays.copyOf(message, Math.min(SKIPPED_PREFIX_BYTES, messageLength + count));
        if (messageLength < start.length) {
            unmask(input.duplicate(), start, messageLength, start.length - messageLength);
        }
        skipping = true;
        message = EMPTY;
        reservation.resize(0);
        return new Incoming(
                SKIPPED,
                compressed ? Deflate.inflate(start, SKIPPED_PREFIX_BYTES).bytes() : start);
    }

    private boolean readPayload(ByteBuffer input, int count) {
        if ((header[0] & 0x0f) >= Frame.CLOSE) {
            unmask(input, control, frameRead, count);
        } else if (skipping) {
            input.position(input.position() + count);
            messageLength += count;
        } else {
            unmask(input, message, messageLength, count);
            messageLength += count;
        }
        frameRead += count;
        return frameRead == frameLength;
    }

    /** Memory grows with the bytes received, not with the length that a header claims. */
    private boolean tryGrowBuffer(int count) {
        int needed = messageLength + count;
        if (needed > message.length) {
            int size = Math.max(needed, (int) Math.min(2L * message.length, maxBytes));
            if (size > UNCHARGED_BYTES && !reservation.tryResize(size)) {
                return false;
            }
            message = Arrays.copyOf(message, size);
        }
        return true;
    }

    private void unmask(ByteBuffer input, byte[] target, int offset, int count) {
        input.get(target, offset, count);
        byte[] mask = new byte[Long.BYTES];
        for (int i = 0; i < mask.length; i++) {
            mask[i] = header[headerRead - 4 + ((frameRead + i) & 3)];
        }
        long longMask = (long) LONGS.get(mask, 0);
        int done = 0;
        for (; done + Long.BYTES <= count; done += Long.BYTES) {
            LONGS.set(target, offset + done, (long) LONGS.get(target, offset + done) ^ longMask);
        }
        for (; done < count; done++) {
            target[offset + done] ^= mask[done & 3];
        }
    }

    private Incoming finishMessage() throws ProtocolViolation {
        Incoming whole = new Incoming(
                Frame.TEXT, messageLength == message.length ? message : Arrays.copyOf(message, messageLength));
        resetMessage();
        if (compressed) {
            Deflate.Inflated start = Deflate.inflate(whole.payload, Intake.LONG_EVENT_BYTES);
            whole = start.bytes().length <= Intake.LONG_EVENT_BYTES
                    ? new Incoming(Frame.TEXT, start.bytes())
                    : new Incoming(Frame.TEXT, whole.payload, true, (int) Math.min(start.expectedBytes(), maxBytes));
        }
        reservation.resize(whole.isLong() ? whole.payload.length : 0);
        return whole;
    }

    private static ProtocolViolation malformed(String reason) {
        return new ProtocolViolation(WebSocket.PROTOCOL_ERROR, "invalid: " + reason);
    }
}
