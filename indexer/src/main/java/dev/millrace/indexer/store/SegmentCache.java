package dev.millrace.indexer.store;

import java.io.IOException;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * An LRU cache of data computed for segments, bounded by heap size. A segment's entries are removed when it is closed.
 * Safe on any thread.
 */
final class SegmentCache {
    /** For reconciliations. Peers have a cache of their own, so that clients cannot evict their entries. */
    static final SegmentCache FOR_PEERS = new SegmentCache(Runtime.getRuntime().maxMemory() / 32);

    static final SegmentCache FOR_CLIENTS =
            new SegmentCache(Runtime.getRuntime().maxMemory() / 64);

    private static final int ENTRY_BYTES = 320;

    /** A cached value. It may grow while it is used. */
    interface Entry {
        long heapBytes();
    }

    interface Use<E, R> {
        R apply(E entry) throws IOException;
    }

    private record Key(Object segment, Class<?> type, String digest) {}

    private static final class Slot {
        final Entry entry;
        long countedBytes;

        Slot(Entry entry) {
            this.entry = entry;
        }
    }

    private final long maxBytes;

    // Guarded by this.
    private final Map<Key, Slot> slots = new LinkedHashMap<>(16, 0.75f, true);
    private final Set<Object> watched = new HashSet<>();
    private long heapBytes;

    SegmentCache(long maxBytes) {
        this.maxBytes = maxBytes;
    }

    synchronized long heapBytes() {
        return heapBytes;
    }

    /** Runs an action on an entry, without the cache's lock. The caller keeps the segment open. */
    <E extends Entry, R> R use(
            Segment segment, String digest, Class<E> type, Function<Segment, E> create, Use<E, R> action)
            throws IOException {
        Key key = new Key(segment.key(), type, digest);
        if (watch(segment)) {
            segment.reader().getCoreCacheHelper().addClosedListener(this::drop);
        }
        try {
            return action.apply(type.cast(find(key, () -> create.apply(segment))));
        } finally {
            recount(key);
        }
    }

    private synchronized boolean watch(Segment segment) {
        return watched.add(segment.key());
    }

    private synchronized Entry find(Key key, Supplier<Entry> create) {
        return slots.computeIfAbsent(key, absent -> new Slot(create.get())).entry;
    }

    private synchronized void recount(Key key) {
        Slot slot = slots.get(key);
        if (slot != null) {
            long bytes = ENTRY_BYTES + slot.entry.heapBytes();
            heapBytes += bytes - slot.countedBytes;
            slot.countedBytes = bytes;
        }
        for (Iterator<Slot> oldest = slots.values().iterator(); heapBytes > maxBytes; oldest.remove()) {
            heapBytes -= oldest.next().countedBytes;
        }
    }

    private synchronized void drop(Object segment) {
        watched.remove(segment);
        for (Iterator<Map.Entry<Key, Slot>> all = slots.entrySet().iterator(); all.hasNext(); ) {
            Map.Entry<Key, Slot> slot = all.next();
            if (slot.getKey().segment.equals(segment)) {
                heapBytes -= slot.getValue().countedBytes;
                all.remove();
            }
        }
    }
}
