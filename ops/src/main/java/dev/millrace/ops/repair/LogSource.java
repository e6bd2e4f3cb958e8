package dev.millrace.ops.repair;

import java.io.IOException;
import java.util.List;
import org.apache.kafka.common.header.Header;
import org.jspecify.annotations.Nullable;

/** A log that may be damaged. Each reading of a topic gives the same records the same places. */
interface LogSource {
    /**
     * A record whose batch passed its CRC.
     *
     * @param place tells it from the partition's other records
     */
    record Stored(
            int partition,
            long place,
            long offset,
            long timestampMillis,
            byte @Nullable [] key,
            byte @Nullable [] value,
            List<Header> headers) {}

    /** Hears of each partition's contents in order. */
    interface Listener {
        void record(Stored record);

        /** Records that cannot be read as they are. */
        default void gap(int partition, String where) {}

        /** What may be a record of that gap, with any of its bytes wrong, and perhaps more bytes after the value. */
        default void suspect(byte[] key, byte[] value) {}
    }

    /** Whether it may have been written to after a loss, and so have given a sequence to two entries. */
    boolean mayHaveDiverged();

    void read(String topic, Listener listener) throws IOException;
}
