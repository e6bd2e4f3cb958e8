package dev.millrace.sync.client;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.MemoryBudget;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A memory reservation for one long message to or from a relay. It is charged to the peers' share of the budget if it
 * fits. If not, one message per {@link Stage} may exceed the budget, so that the longest legal message gets through
 * even when the budget is full. Safe on any thread.
 */
@Internal
public final class MessageMemory implements AutoCloseable {
    /** A message of up to this many bytes needs no reservation. */
    public static final int MAX_UNRESERVED_BYTES = 64 << 10;

    /** How long to wait before {@link #tryReserve} is tried again. */
    public static final Duration RETRY_DELAY = Duration.ofMillis(20);

    /**
     * Each stage may exceed the budget independently, since one can wait for another: a relay may send an event back
     * before its OK.
     */
    public enum Stage {
        /** From its first byte until its listener returns: as a frame, as JSON, and parsed. */
        INBOUND(8),
        /** After the listener returns, while the requester retains it. */
        RETAINED(2),
        /** Until it is answered: as it is stored, parsed, as a message, and as a frame. */
        OUTBOUND(8);

        private final int copies;

        Stage(int copies) {
            this.copies = copies;
        }
    }

    private static final Set<Stage> STAGES_OVER_BUDGET = ConcurrentHashMap.newKeySet();

    private final Stage stage;
    private final MemoryBudget.Reservation reservation =
            MemoryBudget.ofProcess().openForPeer().reserve(0);
    private boolean overBudget;
    private boolean closed;

    public MessageMemory(Stage stage) {
        this.stage = stage;
    }

    /** Resizes the reservation for a message of this length. On failure the previous reservation is kept. */
    public synchronized boolean tryReserve(long messageBytes) {
        if (closed
                || overBudget
                || messageBytes <= MAX_UNRESERVED_BYTES
                || reservation.tryResize(stage.copies * messageBytes)) {
            return true;
        }
        overBudget = STAGES_OVER_BUDGET.add(stage);
        return overBudget;
    }

    public synchronized void release() {
        reservation.resize(0);
        if (overBudget) {
            STAGES_OVER_BUDGET.remove(stage);
            overBudget = false;
        }
    }

    /** Releases the memory. Later calls to {@link #tryReserve} succeed, but reserve nothing. */
    @Override
    public synchronized void close() {
        release();
        closed = true;
    }
}
