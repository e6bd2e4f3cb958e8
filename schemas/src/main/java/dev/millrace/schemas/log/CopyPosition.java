package dev.millrace.schemas.log;

import dev.millrace.schemas.api.Internal;
import java.util.List;

/**
 * How far a node's local copy of a topic, such as the index, had read it. The log must still contain all of that.
 *
 * @param name of the copy, for messages, such as "the index"
 * @param logId see {@link KafkaLog#id}
 */
@Internal
public record CopyPosition(String name, String logId, List<Partition> partitions) {
    /**
     * The position in one partition.
     *
     * @param offset the next to read
     * @param sequence of the last entry read; 0 on the control topic
     */
    public record Partition(long offset, long sequence, RecordFingerprint last) {
        public static final Partition START = new Partition(0, 0, RecordFingerprint.NONE);
    }

    public Partition partition(int partition) {
        return partition < partitions.size() ? partitions.get(partition) : Partition.START;
    }

    public boolean isEmpty() {
        return partitions.stream().allMatch(partition -> partition.offset == 0);
    }
}
