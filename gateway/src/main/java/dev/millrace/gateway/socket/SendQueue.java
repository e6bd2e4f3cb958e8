package dev.millrace.gateway.socket;

import dev.millrace.gateway.limit.QueuedBytes;
import dev.millrace.schemas.node.MemoryBudget;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.WritableByteChannel;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * One client's outgoing frames. Any thread may add; the connection's I/O thread writes. It has no bound of its own, and
 * charges what it is given: callers watch its {@link #backlog} and the memory account, and wait or drop the client.
 */
final class SendQueue {
    private static final int BUFFER_BYTES = 64 << 10;
    /** Bytes that the socket does not accept are copied, so writes are smaller while memory is short. */
    private static final int SMALL_BUFFER_BYTES = 2 << 10;

    private static final ThreadLocal<ByteBuffer> BUFFER =
            ThreadLocal.withInitial(() -> ByteBuffer.allocateDirect(BUFFER_BYTES));

    enum State {
        EMPTY,
        /** Some was written, and there is more. */
        MORE,
        /** The socket takes no more for now. */
        BLOCKED
    }

    private record Queued(Frame frame, MemoryBudget.@Nullable Shared body) {}

    private final MemoryBudget.Account account;

    // Guarded by this.
    private final Queue<Queued> frames = new ArrayDeque<>();
    private final QueuedBytes backlog;
    private boolean writing;
    private boolean closed;
    /** The long frame that the encoder is working on. */
    private @Nullable Queued currentLongFrame;

    // Owned by the I/O thread.
    private final FrameEncoder encoder;
    private final MemoryBudget.Reservation unsentBytes;
    /** What the socket did not take last time. */
    private volatile @Nullable ByteBuffer unsent;

    SendQueue(boolean compresses, MemoryBudget.Account account) {
        this.account = account;
        backlog = new QueuedBytes(account);
        encoder = new FrameEncoder(compresses, account);
        unsentBytes = account.reserve(0);
    }

    /** Returns true if the caller must now arrange for {@link #write} to run. */
    synchronized boolean add(List<Frame> newFrames) {
        newFrames.forEach(frame -> queue(frame, null));
        return startWriting();
    }

    synchronized boolean add(LiveFrame live) {
        queue(live.frame(), live.body());
        return startWriting();
    }

    /** Drops all frames whose writing has not begun. */
    synchronized void clear() {
        frames.forEach(this::releaseCharge);
        frames.clear();
    }

    /** Drops everything, and takes no more. Only the I/O thread calls it. */
    synchronized void close() {
        closed = true;
        clear();
        endLongFrame();
        encoder.release();
        unsent = null;
        unsentBytes.close();
    }

    long backlog() {
        return backlog.total();
    }

    boolean isBlocked() {
        return unsent != null;
    }

    /** Makes one write, of as many frames as fit. */
    State write(WritableByteChannel channel) throws IOException {
        ByteBuffer remainder = unsent;
        ByteBuffer bytes = remainder == null ? encode() : remainder;
        if (bytes.hasRemaining()) {
            channel.write(bytes);
        }
        if (bytes.hasRemaining()) {
            remainder = bytes.isDirect()
                    ? ByteBuffer.allocate(bytes.remaining()).put(bytes).flip()
                    : bytes;
            unsent = remainder;
            unsentBytes.resize(remainder.capacity());
            return State.BLOCKED;
        }
        if (remainder != null) {
            unsent = null;
            unsentBytes.resize(0);
        }
        synchronized (this) {
            writing = !frames.isEmpty() || currentLongFrame != null;
            return writing ? State.MORE : State.EMPTY;
        }
    }

    private void queue(Frame frame, MemoryBudget.@Nullable Shared body) {
        if (!closed) {
            frames.add(new Queued(frame, body));
            backlog.add(frame.length(), body);
            closed = frame.opcode() == Frame.CLOSE;
        }
    }

    private boolean startWriting() {
        boolean idle = !writing && !frames.isEmpty();
        writing |= idle;
        return idle;
    }

    private ByteBuffer encode() {
        ByteBuffer buffer = BUFFER.get().clear().limit(account.hasRoom(0) ? BUFFER_BYTES : SMALL_BUFFER_BYTES);
        if (!encoder.isInLongFrame()) {
            take(buffer.remaining()).forEach(frame -> encoder.put(frame, buffer));
        }
        if (encoder.isInLongFrame()) {
            encoder.continueLong(buffer);
            if (!encoder.isInLongFrame()) {
                endLongFrame();
            }
        }
        return buffer.flip();
    }

    /** The frames that fit, or none if the first is a long one, which the encoder is then given. */
    private synchronized List<Frame> take(int capacity) {
        List<Frame> taken = new ArrayList<>();
        int remainingBytes = capacity;
        while (!frames.isEmpty()
                && (remainingBytes -= frames.element().frame.length() + FrameEncoder.MAX_HEADER_BYTES) >= 0) {
            taken.add(frames.element().frame);
            releaseCharge(frames.remove());
        }
        if (taken.isEmpty() && !frames.isEmpty()) {
            currentLongFrame = frames.remove();
            encoder.beginLong(currentLongFrame.frame);
        }
        return taken;
    }

    private synchronized void endLongFrame() {
        if (currentLongFrame != null) {
            releaseCharge(currentLongFrame);
            currentLongFrame = null;
        }
    }

    private void releaseCharge(Queued queued) {
        backlog.remove(queued.frame.length(), queued.body);
    }
}
