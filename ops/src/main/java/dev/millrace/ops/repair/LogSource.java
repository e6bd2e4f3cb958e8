package dev.millrace.ops.repair;

import java.io.IOException;
import java.util.List;
import org.apache.kafka.common.header.Header;
import org.jspecify.annotations.Nullable;

/** A log that may be damaged. A record has the same {@link Stored#place} each time its topic is read. */
interface LogSource {
    /**
     * A record whose batch passed its CRC.
     *
     * @param recordId identifies it within its partition
     */
    record StoredRecord(
            int partition,
            long recordId,
            long offset,
            long timestampMillis,
            byte @Nullable [] key,
            byte @Nullable [] value,
            List<Header> headers) {}

    /** Is called with each partition's contents, in order. */
    interface Listener {
        void record(StoredRecord record);

        /** Records that cannot be read as they are. */
        default void gap(int partition, String where) {}

        /** A possible record from that gap. Any of its bytes may be wrong, and extra bytes may follow the value. */
        default void salvaged(byte[] key, byte[] value) {}
    }

    /** Whether it may have been written to after a loss, so that two entries may have had the same sequence. */
    boolean mayHaveDiverged();

    void read(String topic, Listener listener) throws IOException;
}
