package dev.millrace.sync.search;

import dev.millrace.schemas.node.MemoryBudget;
import java.nio.ByteBuffer;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * What the peers have sent for one search, as yet unchecked. Copies are told by their bytes and not by their ids, or a
 * forgery could shut the real event out. Safe on any thread.
 */
final class Received {
    /** Its place in the set, and what checking and ranking it add. */
    private static final int EVENT_BYTES = 512;

    private final MemoryBudget.Reservation memory;
    private final Set<ByteBuffer> events = new LinkedHashSet<>();
    private boolean taken;

    Received(MemoryBudget.Reservation memory) {
        this.memory = memory;
    }

    /** Returns false if there is no room. */
    synchronized boolean add(byte[] json) {
        ByteBuffer bytes = ByteBuffer.wrap(json);
        if (taken || events.contains(bytes)) {
            return true;
        }
        // Twice, since what is served is written anew.
        return memory.tryGrow(EVENT_BYTES + 2L * json.length) && events.add(bytes);
    }

    synchronized boolean isEmpty() {
        return events.isEmpty();
    }

    /** Whatever comes later is dropped. */
    @SuppressWarnings("ByteBufferBackingArray") // Each wraps a whole array.
    synchronized List<byte[]> take() {
        taken = true;
        List<byte[]> all = events.stream().map(ByteBuffer::array).toList();
        events.clear();
        return all;
    }
}
