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
 * The frames that wait for one client. Any thread may add; the connection's I/O thread writes. It takes whatever it is
 * given, and charges it: those who add watch its {@link #backlog} and the account, and wait or give up.
 */
final class Outbox {
    private static final int BUFFER_BYTES = 64 << 10;
    /** What a socket does not take is copied, so less is offered at once while memory is short. */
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
    private boolean sealed;
    /** The long frame that the encoder is working on. */
    private @Nullable Queued leaving;

    // The I/O thread's.
    private final FrameEncoder encoder;
    private final MemoryBudget.Reservation unsentBytes;
    /** What the socket did not take last time. */
    private volatile @Nullable ByteBuffer unsent;

    Outbox(boolean compresses, MemoryBudget.Account account) {
        this.account = account;
        backlog = new QueuedBytes(account);
        encoder = new FrameEncoder(compresses, account);
        unsentBytes = account.reserve(0);
    }

    /** Returns true if the caller must now arrange for {@link #write} to run. */
    synchronized boolean add(List<Frame> more) {
        more.forEach(frame -> queue(frame, null));
        return startWriting();
    }

    synchronized boolean add(LiveFrame live) {
        queue(live.frame(), live.body());
        return startWriting();
    }

    /** Drops all that has not begun to leave. */
    synchronized void clear() {
        frames.forEach(this::uncount);
        frames.clear();
    }

    /** Drops everything, and takes no more. Only the I/O thread calls it. */
    synchronized void close() {
        sealed = true;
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
        ByteBuffer left = unsent;
        ByteBuffer bytes = left == null ? encode() : left;
        if (bytes.hasRemaining()) {
            channel.write(bytes);
        }
        if (bytes.hasRemaining()) {
            left = bytes.isDirect()
                    ? ByteBuffer.allocate(bytes.remaining()).put(bytes).flip()
                    : bytes;
            unsent = left;
            unsentBytes.resize(left.capacity());
            return State.BLOCKED;
        }
        if (left != null) {
            unsent = null;
            unsentBytes.resize(0);
        }
        synchronized (this) {
            writing = !frames.isEmpty() || leaving != null;
            return writing ? State.MORE : State.EMPTY;
        }
    }

    private void queue(Frame frame, MemoryBudget.@Nullable Shared body) {
        if (!sealed) {
            frames.add(new Queued(frame, body));
            backlog.add(frame.length(), body);
            sealed = frame.opcode() == Frame.CLOSE;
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
        int room = capacity;
        while (!frames.isEmpty() && (room -= frames.element().frame.length() + FrameEncoder.MAX_HEADER_BYTES) >= 0) {
            taken.add(frames.element().frame);
            uncount(frames.remove());
        }
        if (taken.isEmpty() && !frames.isEmpty()) {
            leaving = frames.remove();
            encoder.beginLong(leaving.frame);
        }
        return taken;
    }

    private synchronized void endLongFrame() {
        if (leaving != null) {
            uncount(leaving);
            leaving = null;
        }
    }

    private void uncount(Queued queued) {
        backlog.remove(queued.frame.length(), queued.body);
    }
}
