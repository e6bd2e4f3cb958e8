package dev.millrace.gateway.socket;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.node.MemoryBudget;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Puts frames into a buffer. One that is longer than the buffer is compressed and written a slice at a time, so that it
 * holds up no other socket, and a body that many clients share is not copied for each. The I/O thread owns it.
 */
final class FrameEncoder {
    static final int MAX_HEADER_BYTES = 10;

    /** Below this, compressing saves too little: most of a short event is hex. */
    private static final int MIN_COMPRESSED_BYTES = 1024;

    private final boolean compresses;
    private final MemoryBudget.Reservation copy;

    // The long frame that is under way.
    private @Nullable Frame frame;
    private @Nullable ByteArrayOutputStream deflated;
    private int done;

    FrameEncoder(boolean compresses, MemoryBudget.Account account) {
        this.compresses = compresses;
        copy = account.reserve(0);
    }

    /** The frame must fit. */
    void put(Frame plain, ByteBuffer buffer) {
        Frame whole = compresses && plain.length() >= MIN_COMPRESSED_BYTES
                ? shorter(plain, Deflate.deflate(plain, 0, plain.length()))
                : plain;
        whole.putPayload(putHeader(whole, buffer));
    }

    void beginLong(Frame next) {
        frame = next;
        deflated = compresses ? new ByteArrayOutputStream() : null;
        done = 0;
    }

    boolean isInLongFrame() {
        return frame != null;
    }

    /** Does a buffer's worth of work on the long frame. While that is being compressed, it puts nothing. */
    void continueLong(ByteBuffer buffer) {
        Frame current = requireNonNull(frame);
        int count = Math.min(current.length() - done, buffer.remaining() - MAX_HEADER_BYTES);
        if (deflated != null) {
            compress(current, count, deflated);
            return;
        }
        current.putPayload(done == 0 ? putHeader(current, buffer) : buffer, done, count);
        done += count;
        if (done == current.length()) {
            release();
        }
    }

    void release() {
        frame = null;
        deflated = null;
        copy.resize(0);
    }

    /** With no memory for the compressed copy, the frame goes as it is. */
    private void compress(Frame plain, int count, ByteArrayOutputStream output) {
        output.writeBytes(Deflate.deflate(plain, done, count));
        done += count;
        boolean fits = copy.tryResize(2L * output.size());
        if (!fits || done == plain.length()) {
            frame = fits ? shorter(plain, output.toByteArray()) : plain;
            copy.resize(fits ? output.size() : 0);
            deflated = null;
            done = 0;
        }
    }

    private static Frame shorter(Frame plain, byte[] compressed) {
        return compressed.length < plain.length() ? Frame.of(Frame.COMPRESSED | plain.opcode(), compressed) : plain;
    }

    private static ByteBuffer putHeader(Frame frame, ByteBuffer buffer) {
        buffer.put((byte) (Frame.FINAL | frame.opcode()));
        if (frame.length() < 126) {
            return buffer.put((byte) frame.length());
        }
        return frame.length() < 1 << 16
                ? buffer.put((byte) 126).putChar((char) frame.length())
                : buffer.put((byte) 127).putLong(frame.length());
    }
}
