package dev.millrace.sync.transfer;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.node.MemoryBudget;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * The ids that one comparison has found, packed. They are found oldest first, so the newest are on top. One that was pushed
 * and is still there is not pushed again. One task owns it.
 */
final class IdStack implements AutoCloseable {
    private static final int ID_BYTES = 32;

    private final MemoryBudget.Reservation memory;
    private byte[] ids = new byte[0];
    private int size;

    /** A hash table of positions, each one more than it is. */
    private int[] index = new int[0];

    /** Whether the table names positions that are now free. */
    private boolean popped;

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
        if (size * ID_BYTES == ids.length || popped) {
            grow();
        }
        System.arraycopy(Hex.decode(id), 0, ids, size * ID_BYTES, ID_BYTES);
        if (enter(size)) {
            size++;
        }
    }

    List<String> pop(int most) {
        List<String> top = new ArrayList<>();
        while (size > 0 && top.size() < most) {
            size--;
            popped = true;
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

    /** The ids have come already, so their memory is counted whether or not it fits. Other passes then wait. */
    private void grow() {
        int capacity = Math.max(64, 2 * Integer.highestOneBit(size));
        popped = false;
        ids = Arrays.copyOf(ids, capacity * ID_BYTES);
        index = new int[2 * capacity];
        memory.resize(ids.length + (long) index.length * Integer.BYTES);
        for (int position = 0; position < size; position++) {
            enter(position);
        }
    }

    /** False if an equal id is there. After a few collisions, which a peer could arrange, it is taken to be new. */
    private boolean enter(int position) {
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
