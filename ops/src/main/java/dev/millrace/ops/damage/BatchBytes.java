package dev.millrace.ops.damage;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.Topics;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/** The layout of a Kafka record batch, version 2. Each buffer begins with a batch's first byte. */
@Internal
public final class BatchBytes {
    public static final int HEADER = 61;

    /** The offset and the length, which the length does not count. */
    public static final int PREAMBLE = 12;

    public static final int LENGTH_AT = 8;
    public static final int MAGIC_AT = 16;
    public static final int CRC_AT = 17;
    public static final int COUNT_AT = 57;

    /** The CRC covers only what begins here. */
    public static final int COVERED_FROM = 21;

    public static final byte MAGIC = 2;

    /** The broker takes no larger one. */
    public static final int MAX_SIZE = Topics.MAX_RECORD_BYTES + PREAMBLE;

    private static final int EPOCH_AT = 12;
    private static final int LAST_OFFSET_DELTA_AT = 23;
    private static final int MAX_TIMESTAMP_AT = 35;

    /** A power cut can leave a file longer than what reached the disk. No record ends in so many zeros. */
    private static final int UNWRITTEN_ZEROS = 16;

    private BatchBytes() {}

    public static long baseOffset(ByteBuffer batch) {
        return batch.getLong(0);
    }

    public static long nextOffset(ByteBuffer batch) {
        return baseOffset(batch) + batch.getInt(LAST_OFFSET_DELTA_AT) + 1;
    }

    /** Whether the batch, as its header declares it, fits in so many bytes. */
    public static boolean fits(ByteBuffer header, long bytes) {
        return size(header) >= HEADER && size(header) <= Math.min(bytes, MAX_SIZE);
    }

    /** As the header declares it. */
    public static long size(ByteBuffer header) {
        return PREAMBLE + (long) header.getInt(LENGTH_AT);
    }

    /** The stored CRC, exclusive-or that of the buffer's bytes: 0 if they are sound. */
    public static int crcDifference(ByteBuffer batch) {
        CRC32C crc = new CRC32C();
        crc.update(batch.slice(COVERED_FROM, batch.limit() - COVERED_FROM));
        return (int) crc.getValue() ^ batch.getInt(CRC_AT);
    }

    /**
     * Whether the bytes that end a file, and are no sound batch, are a write that never finished. A batch that was written
     * whole, and spoilt later, still has its length or its CRC.
     */
    public static boolean isTorn(ByteBuffer tail) {
        int size = tail.limit();
        if (size < HEADER
                || tail.slice(size - UNWRITTEN_ZEROS, UNWRITTEN_ZEROS).equals(ByteBuffer.allocate(UNWRITTEN_ZEROS))) {
            return true;
        }
        return !fits(tail, size) && crcDifference(tail) != 0;
    }

    static int leaderEpoch(ByteBuffer batch) {
        return batch.getInt(EPOCH_AT);
    }

    static long maxTimestamp(ByteBuffer batch) {
        return batch.getLong(MAX_TIMESTAMP_AT);
    }
}
