package dev.millrace.schemas.node;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Sha256;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Counts that each last until a given second, in a hash table of fixed size. The table lies in a buffer, so with a mapped file it
 * outlasts the process and takes no heap. It keeps only salted hashes of the names. Safe on any thread.
 */
@Internal
public final class ExpiringCounts {
    /** For half a million counts. */
    public static final int USUAL_BYTES = 8 << 20;

    private static final int SLOT_BYTES = 16;
    private static final int END_AT = 8;
    private static final int VALUE_AT = 12;

    /** How many neighbouring slots a name may take. The first slot of all holds the salt. */
    private static final int PROBES = 64;

    public record Count(int value, long endsAt) {}

    private final Supplier<ByteBuffer> memory;
    private @Nullable ByteBuffer table;

    /** {@code memory} is asked at the first use. It gives zeros, or what an earlier table of the same size left. */
    public ExpiringCounts(Supplier<ByteBuffer> memory) {
        this.memory = memory;
    }

    /** One that is forgotten with the process. */
    public static ExpiringCounts onHeap(int counts) {
        return new ExpiringCounts(() -> ByteBuffer.allocate((counts + 1) * SLOT_BYTES));
    }

    public synchronized Optional<Count> get(String name, long nowSeconds) {
        long hash = hash(name);
        int at = bestSlot(hash, nowSeconds);
        return table().getLong(at) == hash ? read(at, nowSeconds) : Optional.empty();
    }

    /** A new count lasts until {@code endsAt}. If there is no room for it, it takes the place of the lowest nearby. */
    public synchronized void add(String name, int amount, long endsAt, long nowSeconds) {
        long hash = hash(name);
        int at = bestSlot(hash, nowSeconds);
        Count count =
                read(at, nowSeconds).filter(any -> table().getLong(at) == hash).orElse(new Count(0, endsAt));
        write(at, hash, new Count(count.value + amount, count.endsAt));
    }

    /** Starts a count at 1. Returns false, and forgets nothing, if it is there already or there is no room. */
    public synchronized boolean tryStart(String name, long endsAt, long nowSeconds) {
        long hash = hash(name);
        int at = bestSlot(hash, nowSeconds);
        if (read(at, nowSeconds).isPresent()) {
            return false;
        }
        write(at, hash, new Count(1, endsAt));
        return true;
    }

    /** The one that has the hash, or else a free one, or else the one with the lowest count. */
    private int bestSlot(long hash, long nowSeconds) {
        ByteBuffer slots = table();
        int size = slots.capacity() / SLOT_BYTES - 1;
        int best = 0;
        long lowest = Long.MAX_VALUE;
        for (int probe = 0; probe < PROBES; probe++) {
            int at = (1 + (Math.floorMod(hash, size) + probe) % size) * SLOT_BYTES;
            if (slots.getLong(at) == hash) {
                return at;
            }
            long value = endOf(at) > nowSeconds ? 1L + slots.getInt(at + VALUE_AT) : 0;
            if (value < lowest) {
                lowest = value;
                best = at;
            }
        }
        return best;
    }

    private Optional<Count> read(int at, long nowSeconds) {
        return endOf(at) > nowSeconds
                ? Optional.of(new Count(table().getInt(at + VALUE_AT), endOf(at)))
                : Optional.empty();
    }

    private long endOf(int at) {
        return Integer.toUnsignedLong(table().getInt(at + END_AT));
    }

    private void write(int at, long hash, Count count) {
        table().putLong(at, hash).putInt(at + END_AT, (int) count.endsAt).putInt(at + VALUE_AT, count.value);
    }

    private long hash(String name) {
        return ByteBuffer.wrap(Sha256.of(table().getLong(0) + " " + name)).getLong();
    }

    private ByteBuffer table() {
        if (table == null) {
            table = memory.get();
            if (table.getLong(0) == 0) {
                table.putLong(0, new SecureRandom().nextLong());
            }
        }
        return table;
    }
}
