package dev.millrace.gateway.limit;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.MemoryBudget;
import org.jspecify.annotations.Nullable;

/**
 * Counts the bytes in one client's queue, and charges them to the client's memory account. It never refuses: callers
 * check the account first, or drop the client. The queue's lock guards it, but any thread may read the total.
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

    /** {@code shared} accounts for the part of the bytes that is also in other queues. */
    public void add(int bytes, MemoryBudget.@Nullable Shared shared) {
        if (shared != null) {
            shared.retain();
        }
        adjustCharge(1, bytes, shared);
    }

    public void remove(int bytes, MemoryBudget.@Nullable Shared shared) {
        adjustCharge(-1, bytes, shared);
        if (shared != null) {
            shared.release();
        }
    }

    public long total() {
        return total;
    }

    @SuppressWarnings("NonAtomicVolatileUpdate") // One thread at a time writes it.
    private void adjustCharge(int sign, int bytes, MemoryBudget.@Nullable Shared shared) {
        int sharedBytes = shared == null ? 0 : shared.bytes();
        total += (long) sign * (ENTRY_BYTES + bytes);
        account.adjust((long) sign * (ENTRY_BYTES + bytes - sharedBytes));
        if (shared != null) {
            account.adjustShared((long) sign * sharedBytes);
        }
    }
}
