package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.node.MemoryBudget;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * A packed stack of the ids that one comparison has found. They are found oldest first, so the newest are on top.
 * Pushing an id that is already on the stack does nothing. One task owns it.
 */
final class IdStack implements AutoCloseable {
    private static final int ID_BYTES = 32;

    private final MemoryBudget.Reservation memory;
    private byte[] ids = new byte[0];
    private int size;

    /** A hash table of stack positions plus one; 0 marks an empty slot. */
    private int[] index = new int[0];

    /** Whether the table refers to positions that have been popped. */
    private boolean indexStale;

    IdStack(MemoryBudget.Account account) {
        memory = account.reserve(0);
    }

    int size() {
        return size;
    }

    boolean isEmpty() {
        return size == 0;
    }

    void push(String id) {
        if (size * ID_BYTES == ids.length || indexStale) {
            grow();
        }
        System.arraycopy(Hex.decode(id), 0, ids, size * ID_BYTES, ID_BYTES);
        if (addToIndex(size)) {
            size++;
        }
    }

    List<String> pop(int maxCount) {
        List<String> top = new ArrayList<>();
        while (size > 0 && top.size() < maxCount) {
            size--;
            indexStale = true;
            top.add(Hex.encode(ids, size * ID_BYTES, ID_BYTES));
        }
        if (size == 0) {
            close();
        }
        return top;
    }

    /** Empties it. It may be used again. */
    @Override
    public void close() {
        size = 0;
        ids = new byte[0];
        index = new int[0];
        memory.resize(0);
    }

    /** The ids have already arrived, so their memory is charged even beyond the budget. Other passes then wait. */
    private void grow() {
        int capacity = Math.max(64, 2 * Integer.highestOneBit(size));
        indexStale = false;
        ids = Arrays.copyOf(ids, capacity * ID_BYTES);
        index = new int[2 * capacity];
        memory.resize(ids.length + (long) index.length * Integer.BYTES);
        for (int position = 0; position < size; position++) {
            addToIndex(position);
        }
    }

    /**
     * Indexes the id; false if it is a duplicate. Gives up after 32 collisions, which a peer could cause on purpose,
     * and treats the id as new.
     */
    private boolean addToIndex(int position) {
        int from = position * ID_BYTES;
        int hash = ByteBuffer.wrap(ids, from, ID_BYTES).hashCode();
        for (int probe = 0; probe < 32; probe++) {
            int slot = (hash + probe) & (index.length - 1);
            int other = (index[slot] - 1) * ID_BYTES;
            if (other < 0) {
                index[slot] = position + 1;
                return true;
            }
            if (Arrays.equals(ids, from, from + ID_BYTES, ids, other, other + ID_BYTES)) {
                return false;
            }
        }
        return true;
    }
}
