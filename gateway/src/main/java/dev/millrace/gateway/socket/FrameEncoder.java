package dev.millrace.gateway.socket;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.node.MemoryBudget;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Encodes frames into a buffer. A frame longer than the buffer is compressed and written a slice at a time, so that it
 * delays no other socket, and a body that many clients share is not copied for each. The I/O thread owns it.
 */
final class FrameEncoder {
    static final int MAX_HEADER_BYTES = 10;

    /** Below this, compressing saves too little: most of a short event is hex. */
    private static final int MIN_COMPRESSED_BYTES = 1024;

    private final boolean compresses;
    private final MemoryBudget.Reservation compressedCopyBytes;

    // The long frame that is under way.
    private @Nullable Frame frame;
    private @Nullable ByteArrayOutputStream deflated;
    private int processedBytes;

    FrameEncoder(boolean compresses, MemoryBudget.Account account) {
        this.compresses = compresses;
        compressedCopyBytes = account.reserve(0);
    }

    /** The frame must fit. */
    void put(Frame uncompressed, ByteBuffer buffer) {
        Frame encoded = compresses && uncompressed.length() >= MIN_COMPRESSED_BYTES
                ? shorter(uncompressed, Deflate.deflate(uncompressed, 0, uncompressed.length()))
                : uncompressed;
        encoded.putPayload(putHeader(encoded, buffer));
    }

    void beginLong(Frame next) {
        frame = next;
        deflated = compresses ? new ByteArrayOutputStream() : null;
        processedBytes = 0;
    }

    boolean isInLongFrame() {
        return frame != null;
    }

    /** Does a buffer's worth of work on the long frame. It writes nothing until compression has finished. */
    void continueLong(ByteBuffer buffer) {
        Frame current = requireNonNull(frame);
        int count = Math.min(current.length() - processedBytes, buffer.remaining() - MAX_HEADER_BYTES);
        if (deflated != null) {
            compress(current, count, deflated);
            return;
        }
        current.putPayload(processedBytes == 0 ? putHeader(current, buffer) : buffer, processedBytes, count);
        processedBytes += count;
        if (processedBytes == current.length()) {
            release();
        }
    }

    void release() {
        frame = null;
        deflated = null;
        compressedCopyBytes.resize(0);
    }

    /** With no memory for the compressed copy, the frame is sent uncompressed. */
    private void compress(Frame uncompressed, int count, ByteArrayOutputStream output) {
        output.writeBytes(Deflate.deflate(uncompressed, processedBytes, count));
        processedBytes += count;
        boolean fits = compressedCopyBytes.tryResize(2L * output.size());
        if (!fits || processedBytes == uncompressed.length()) {
            frame = fits ? shorter(uncompressed, output.toByteArray()) : uncompressed;
            compressedCopyBytes.resize(fits ? output.size() : 0);
            deflated = null;
            processedBytes = 0;
        }
    }

    private static Frame shorter(Frame uncompressed, byte[] compressed) {
        return compressed.length < uncompressed.length()
                ? Frame.of(Frame.COMPRESSED | uncompressed.opcode(), compressed)
                : uncompressed;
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
