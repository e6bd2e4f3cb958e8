package dev.millrace.schemas.node;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Sha256;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Counters that each expire at a given second, in a hash table of fixed size. The table is in a buffer, so with a
 * mapped file it survives a restart and takes no heap. It keeps only salted hashes of the names. Safe on any thread.
 */
@Internal
public final class ExpiringCounts {
    /** For half a million counts. */
    public static final int DEFAULT_BYTES = 8 << 20;

    private static final int SLOT_BYTES = 16;
    private static final int EXPIRY_OFFSET = 8;
    private static final int VALUE_OFFSET = 12;

    /** How many neighbouring slots a name may take. The first slot of all holds the salt. */
    private static final int MAX_PROBES = 64;

    public record Count(int value, long expiresAt) {}

    private final Supplier<ByteBuffer> bufferSupplier;
    private @Nullable ByteBuffer table;

    /** {@code bufferSupplier} is called at the first use. It returns zeros, or what an earlier table of the same size left. */
    public ExpiringCounts(Supplier<ByteBuffer> bufferSupplier) {
        this.bufferSupplier = bufferSupplier;
    }

    /** A table that is not persisted. */
    public static ExpiringCounts onHeap(int counts) {
        return new ExpiringCounts(() -> ByteBuffer.allocate((counts + 1) * SLOT_BYTES));
    }

    public synchronized Optional<Count> get(String name, long nowSeconds) {
        long hash = hash(name);
        int offset = bestSlot(hash, nowSeconds);
        return table().getLong(offset) == hash ? read(offset, nowSeconds) : Optional.empty();
    }

    /** A new count expires at {@code expiresAt}. If no slot is free for it, it evicts the lowest count nearby. */
    public synchronized void add(String name, int amount, long expiresAt, long nowSeconds) {
        long hash = hash(name);
        int offset = bestSlot(hash, nowSeconds);
        Count count = read(offset, nowSeconds)
                .filter(any -> table().getLong(offset) == hash)
                .orElse(new Count(0, expiresAt));
        write(offset, hash, new Count(count.value + amount, count.expiresAt));
    }

    /** Starts a count at 1. Returns false, and evicts nothing, if it exists already or no slot is free. */
    public synchronized boolean tryStart(String name, long expiresAt, long nowSeconds) {
        long hash = hash(name);
        int offset = bestSlot(hash, nowSeconds);
        if (read(offset, nowSeconds).isPresent()) {
            return false;
        }
        write(offset, hash, new Count(1, expiresAt));
        return true;
    }

    /** The one that has the hash, or else a free one, or else the one with the lowest count. */
    private int bestSlot(long hash, long nowSeconds) {
        ByteBuffer slots = table();
        int size = slots.capacity() / SLOT_BYTES - 1;
        int best = 0;
        long lowest = Long.MAX_VALUE;
        for (int probe = 0; probe < MAX_PROBES; probe++) {
            int offset = (1 + (Math.floorMod(hash, size) + probe) % size) * SLOT_BYTES;
            if (slots.getLong(offset) == hash) {
                return offset;
            }
            long value = expiryOf(offset) > nowSeconds ? 1L + slots.getInt(offset + VALUE_OFFSET) : 0;
            if (value < lowest) {
                lowest = value;
                best = offset;
            }
        }
        return best;
    }

    private Optional<Count> read(int offset, long nowSeconds) {
        return expiryOf(offset) > nowSeconds
                ? Optional.of(new Count(table().getInt(offset + VALUE_OFFSET), expiryOf(offset)))
                : Optional.empty();
    }

    private long expiryOf(int offset) {
        return Integer.toUnsignedLong(table().getInt(offset + EXPIRY_OFFSET));
    }

    private void write(int offset, long hash, Count count) {
        table().putLong(offset, hash)
                .putInt(offset + EXPIRY_OFFSET, (int) count.expiresAt)
                .putInt(offset + VALUE_OFFSET, count.value);
    }

    private long hash(String name) {
        return ByteBuffer.wrap(Sha256.of(table().getLong(0) + " " + name)).getLong();
    }

    private ByteBuffer table() {
        if (table == null) {
            table = bufferSupplier.get();
            if (table.getLong(0) == 0) {
                table.putLong(0, new SecureRandom().nextLong());
            }
        }
        return table;
    }
}
