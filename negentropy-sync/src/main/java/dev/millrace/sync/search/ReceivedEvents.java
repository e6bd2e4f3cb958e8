package dev.millrace.sync.search;

import dev.millrace.schemas.node.MemoryBudget;
import java.nio.ByteBuffer;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * The unchecked events that the peers have sent for one search. Duplicates are detected by bytes, not by id, or a
 * forgery could displace the real event. Safe on any thread.
 */
final class ReceivedEvents {
    /** An event's overhead: its entry in the set, and what checking and ranking add. */
    private static final int EVENT_OVERHEAD_BYTES = 512;

    private final MemoryBudget.Reservation memory;
    private final Set<ByteBuffer> events = new LinkedHashSet<>();
    private boolean drained;

    ReceivedEvents(MemoryBudget.Reservation memory) {
        this.memory = memory;
    }

    /** Returns false if there is no memory for the event. */
    synchronized boolean add(byte[] json) {
        ByteBuffer bytes = ByteBuffer.wrap(json);
        if (drained || events.contains(bytes)) {
            return true;
        }
        // Twice the length, since the event is serialized again before it is served.
        return memory.tryGrow(EVENT_OVERHEAD_BYTES + 2L * json.length) && events.add(bytes);
    }

    synchronized boolean isEmpty() {
        return events.isEmpty();
    }

    /** Removes and returns all events. Later ones are dropped. */
    @SuppressWarnings("ByteBufferBackingArray") // Each wraps a whole array.
    synchronized List<byte[]> drain() {
        drained = true;
        List<byte[]> all = events.stream().map(ByteBuffer::array).toList();
        events.clear();
        return all;
    }
}
