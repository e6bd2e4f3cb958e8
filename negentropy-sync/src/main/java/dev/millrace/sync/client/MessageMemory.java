package dev.millrace.sync.client;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.MemoryBudget;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The memory for one long message between this process and a relay. It comes from the peers' share of the budget if it
 * fits there. If not, one message at each {@link Stage} may be held outside the budget, so that the longest legal
 * message gets through however full that is. Safe on any thread.
 */
@Internal
public final class MessageMemory implements AutoCloseable {
    /** A message of up to this many bytes is not long, and needs none. */
    public static final int SHORT_BYTES = 64 << 10;

    /** How long to wait before {@link #tryTake} is tried again. */
    public static final Duration RETRY = Duration.ofMillis(20);

    /** Each has its own turn, since one may wait for another: a relay may send an event back before its OK. */
    public enum Stage {
        /** From its first byte until its listener returns: as a frame, as JSON, and parsed. */
        ARRIVING(8),
        /** After that, by whoever asked for it. */
        KEPT(2),
        /** Until it is answered: as it is stored, parsed, as a message, and as a frame. */
        LEAVING(8);

        private final int copies;

        Stage(int copies) {
            this.copies = copies;
        }
    }

    private static final Set<Stage> OUTSIDE_THE_BUDGET = ConcurrentHashMap.newKeySet();

    private final Stage stage;
    private final MemoryBudget.Reservation reservation =
            MemoryBudget.ofProcess().openForPeer().reserve(0);
    private boolean outside;
    private boolean closed;

    public MessageMemory(Stage stage) {
        this.stage = stage;
    }

    /** Holds enough for a message of this length, in place of what it held. If it cannot, it keeps that. */
    public synchronized boolean tryTake(long messageBytes) {
        if (closed || outside || messageBytes <= SHORT_BYTES || reservation.tryResize(stage.copies * messageBytes)) {
            return true;
        }
        outside = OUTSIDE_THE_BUDGET.add(stage);
        return outside;
    }

    public synchronized void release() {
        reservation.resize(0);
        if (outside) {
            OUTSIDE_THE_BUDGET.remove(stage);
            outside = false;
        }
    }

    /** From now on it holds nothing, whatever it is asked to take. */
    @Override
    public synchronized void close() {
        release();
        closed = true;
    }
}
