package dev.millrace.gateway.socket;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.WritableByteChannel;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The frames that wait for one client. Any thread may add; the connection's I/O thread writes. It takes whatever it is
 * given: those who add watch its {@link #backlog}, and wait or give up.
 */
final class Outbox {
    private static final int BUFFER_BYTES = 64 << 10;
    private static final int MAX_HEADER_BYTES = 10;

    /** Below this, compressing saves too little: most of a short event is hex. */
    private static final int MIN_COMPRESSED_BYTES = 1024;

    /** What a queued frame costs beyond its payload. */
    private static final int FRAME_WEIGHT = 48;

    private static final ThreadLocal<ByteBuffer> BUFFER =
            ThreadLocal.withInitial(() -> ByteBuffer.allocateDirect(BUFFER_BYTES));

    enum State {
        EMPTY,
        /** Some was written, and there is more. */
        MORE,
        /** The socket takes no more for now. */
        BLOCKED
    }

    private final boolean compresses;

    // Guarded by this.
    private final Queue<Frame> frames = new ArrayDeque<>();
    private boolean writing;
    private boolean sealed;

    private final AtomicLong backlog = new AtomicLong();

    /** What the socket did not take last time. The I/O thread's. */
    private @Nullable ByteBuffer unsent;

    Outbox(boolean compresses) {
        this.compresses = compresses;
    }

    /** Returns true if the caller must now arrange for {@link #write} to run. */
    synchronized boolean add(List<Frame> more) {
        if (sealed) {
            return false;
        }
        for (Frame frame : more) {
            frames.add(frame);
            backlog.addAndGet(FRAME_WEIGHT + frame.length());
            sealed = frame.opcode() == Frame.CLOSE;
        }
        boolean idle = !writing;
        writing = true;
        return idle;
    }

    /** Drops all that has not begun to leave. */
    synchronized void clear() {
        frames.clear();
        backlog.set(0);
    }

    long backlog() {
        return backlog.get();
    }

    /** Makes one write, of as many frames as fit. */
    State write(WritableByteChannel channel) throws IOException {
        ByteBuffer bytes = unsent == null ? encode(take()) : unsent;
        if (bytes.hasRemaining()) {
            channel.write(bytes);
        }
        if (bytes.hasRemaining()) {
            unsent = bytes.isDirect()
                    ? ByteBuffer.allocate(bytes.remaining()).put(bytes).flip()
                    : bytes;
            return State.BLOCKED;
        }
        unsent = null;
        synchronized (this) {
            writing = !frames.isEmpty();
            return writing ? State.MORE : State.EMPTY;
        }
    }

    /** A buffer's worth, or one frame that is longer. */
    private synchronized List<Frame> take() {
        List<Frame> taken = new ArrayList<>();
        int room = BUFFER_BYTES;
        long weight = 0;
        while (!frames.isEmpty() && (taken.isEmpty() || frames.element().length() + MAX_HEADER_BYTES <= room)) {
            Frame frame = frames.remove();
            taken.add(frame);
            room -= frame.length() + MAX_HEADER_BYTES;
            weight += FRAME_WEIGHT + frame.length();
        }
        backlog.addAndGet(-weight);
        return taken;
    }

    private ByteBuffer encode(List<Frame> taken) {
        int first = taken.isEmpty() ? 0 : taken.get(0).length() + MAX_HEADER_BYTES;
        ByteBuffer buffer =
                first > BUFFER_BYTES ? ByteBuffer.allocate(first) : BUFFER.get().clear();
        for (Frame plain : taken) {
            Frame frame = compress(plain);
            buffer.put((byte) (Frame.FINAL | frame.opcode()));
            if (frame.length() < 126) {
                buffer.put((byte) frame.length());
            } else if (frame.length() < 1 << 16) {
                buffer.put((byte) 126).putChar((char) frame.length());
            } else {
                buffer.put((byte) 127).putLong(frame.length());
            }
            frame.putPayload(buffer);
        }
        return buffer.flip();
    }

    private Frame compress(Frame frame) {
        if (!compresses || frame.length() < MIN_COMPRESSED_BYTES) {
            return frame;
        }
        byte[] compressed = Deflate.deflate(frame);
        return compressed.length < frame.length() ? Frame.of(Frame.COMPRESSED | frame.opcode(), compressed) : frame;
    }
}
