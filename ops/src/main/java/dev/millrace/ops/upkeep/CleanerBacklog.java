package dev.millrace.ops.upkeep;

import dev.millrace.ops.kafka.EmbeddedBroker;
import java.util.List;

/** What Kafka's log cleaner has yet to do on the events topic. */
record CleanerBacklog(List<Partition> partitions) {
    /** Kafka's offset map takes 24 bytes a key, at a load factor of 0.9. */
    private static final int BYTES_PER_KEY = 27;

    /**
     * One partition's progress. Each field is the offset at which the records of that description end.
     *
     * @param dueOffset old enough for a cleaner pass to start soon
     * @param overdueOffset so old that they should have been compacted
     */
    record Partition(long compactedOffset, long dueOffset, long overdueOffset, long endOffset) {}

    long overdueRecords() {
        return partitions.stream()
                .mapToLong(partition -> Math.max(0, partition.overdueOffset - partition.compactedOffset))
                .sum();
    }

    /**
     * An offset map size that lets each due partition be compacted in one pass, where the heap allows. Each pass
     * rewrites the partition from its start, so a map that is too small by some factor multiplies the work by half of
     * that.
     */
    long offsetMapBytes(long heapBytes) {
        long keys = partitions.stream()
                .filter(partition -> partition.dueOffset > partition.compactedOffset)
                .mapToLong(partition -> partition.endOffset - partition.compactedOffset)
                .max()
                .orElse(0);
        long maxBytes = Math.min(heapBytes / 8, 1 << 30);
        // Rounded to a power of two, since each change makes the cleaner restart its pass.
        return Math.max(
                EmbeddedBroker.MIN_CLEANER_BYTES, Math.min(maxBytes, 2 * Long.highestOneBit(keys * BYTES_PER_KEY)));
    }
}
