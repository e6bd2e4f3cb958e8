package dev.millrace.ops.upkeep;

import dev.millrace.ops.kafka.EmbeddedBroker;
import java.util.List;

/** What Kafka's log cleaner has yet to do on the events topic. */
record CleanerBacklog(List<Partition> partitions) {
    /** Kafka's map takes 24 bytes a key, and is filled to nine tenths. */
    private static final int BYTES_PER_KEY = 27;

    /**
     * Each is the first offset that is not so.
     *
     * @param due old enough for a pass to start soon
     * @param overdue so old that it should have been compacted
     */
    record Partition(long compacted, long due, long overdue, long written) {}

    long overdueRecords() {
        return partitions.stream()
                .mapToLong(partition -> Math.max(0, partition.overdue - partition.compacted))
                .sum();
    }

    /**
     * Enough for each partition that is due to take one pass, where the heap allows. Each pass rewrites the partition from its
     * start, so a map that is too small by some factor multiplies the work by half of that.
     */
    long mapBytes(long heapBytes) {
        long keys = partitions.stream()
                .filter(partition -> partition.due > partition.compacted)
                .mapToLong(partition -> partition.written - partition.compacted)
                .max()
                .orElse(0);
        long most = Math.min(heapBytes / 8, 1 << 30);
        // In steps that double, since each change makes the cleaner begin its pass again.
        return Math.max(
                EmbeddedBroker.LEAST_CLEANER_BYTES, Math.min(most, 2 * Long.highestOneBit(keys * BYTES_PER_KEY)));
    }
}
