package dev.millrace.gateway.limit;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.MemoryBudget;
import org.jspecify.annotations.Nullable;

/**
 * Counts what waits in one client's queue, and charges it to the client's account. It takes whatever it is given: those
 * who fill the queue ask the account first, or drop the client. The queue's lock guards it, but any thread may ask for
 * the total.
 */
@Internal
public final class QueuedBytes {
    /** What an entry costs beyond its payload. */
    private static final int ENTRY_BYTES = 64;

    private final MemoryBudget.Account account;
    private volatile long total;

    public QueuedBytes(MemoryBudget.Account account) {
        this.account = account;
    }

    /** {@code shared} stands for the part of the bytes that other queues hold too. */
    public void add(int bytes, MemoryBudget.@Nullable Shared shared) {
        if (shared != null) {
            shared.retain();
        }
        count(1, bytes, shared);
    }

    public void remove(int bytes, MemoryBudget.@Nullable Shared shared) {
        count(-1, bytes, shared);
        if (shared != null) {
            shared.release();
        }
    }

    public long total() {
        return total;
    }

    @SuppressWarnings("NonAtomicVolatileUpdate") // One thread at a time writes it.
    private void count(int sign, int bytes, MemoryBudget.@Nullable Shared shared) {
        int sharedBytes = shared == null ? 0 : shared.bytes();
        total += (long) sign * (ENTRY_BYTES + bytes);
        account.adjust((long) sign * (ENTRY_BYTES + bytes - sharedBytes));
        if (shared != null) {
            account.adjustShared((long) sign * sharedBytes);
        }
    }
}
