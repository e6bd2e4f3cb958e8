package dev.millrace.ops.damage;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.Topics;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/** The layout of a Kafka record batch, version 2. Each buffer begins with a batch's first byte. */
@Internal
public final class RecordBatchLayout {
    public static final int HEADER_BYTES = 61;

    /** The size of the base offset and length fields, which the length does not include. */
    public static final int LOG_OVERHEAD = 12;

    public static final int LENGTH_OFFSET = 8;
    public static final int MAGIC_OFFSET = 16;
    public static final int CRC_OFFSET = 17;
    public static final int RECORD_COUNT_OFFSET = 57;

    /** The CRC covers the bytes from this position on. */
    public static final int ATTRIBUTES_OFFSET = 21;

    public static final byte MAGIC = 2;

    /** The broker accepts no larger batch. */
    public static final int MAX_SIZE = Topics.MAX_RECORD_BYTES + LOG_OVERHEAD;

    private static final int LEADER_EPOCH_OFFSET = 12;
    private static final int LAST_OFFSET_DELTA_OFFSET = 23;
    private static final int MAX_TIMESTAMP_OFFSET = 35;

    /** After a power failure a file can end in zeros that were never written. No record ends in this many zeros. */
    private static final int UNWRITTEN_ZEROS = 16;

    private RecordBatchLayout() {}

    public static long baseOffset(ByteBuffer batch) {
        return batch.getLong(0);
    }

    public static long nextOffset(ByteBuffer batch) {
        return baseOffset(batch) + batch.getInt(LAST_OFFSET_DELTA_OFFSET) + 1;
    }

    /** Whether the batch, as its header declares it, fits in so many bytes. */
    public static boolean fits(ByteBuffer header, long bytes) {
        return size(header) >= HEADER_BYTES && size(header) <= Math.min(bytes, MAX_SIZE);
    }

    /** The batch's total size, according to its header. */
    public static long size(ByteBuffer header) {
        return LOG_OVERHEAD + (long) header.getInt(LENGTH_OFFSET);
    }

    /** The stored CRC XOR the computed CRC: 0 if the batch is intact. */
    public static int crcDifference(ByteBuffer batch) {
        CRC32C crc = new CRC32C();
        crc.update(batch.slice(ATTRIBUTES_OFFSET, batch.limit() - ATTRIBUTES_OFFSET));
        return (int) crc.getValue() ^ batch.getInt(CRC_OFFSET);
    }

    /**
     * Whether the bytes at the end of a file, which are not a valid batch, are a torn write. A batch that was written
     * completely and corrupted later still has a valid length or a valid CRC.
     */
    public static boolean isTorn(ByteBuffer tail) {
        int size = tail.limit();
        if (size < HEADER_BYTES
                || tail.slice(size - UNWRITTEN_ZEROS, UNWRITTEN_ZEROS).equals(ByteBuffer.allocate(UNWRITTEN_ZEROS))) {
            return true;
        }
        return !fits(tail, size) && crcDifference(tail) != 0;
    }

    static int leaderEpoch(ByteBuffer batch) {
        return batch.getInt(LEADER_EPOCH_OFFSET);
    }

    static long maxTimestamp(ByteBuffer batch) {
        return batch.getLong(MAX_TIMESTAMP_OFFSET);
    }
}
