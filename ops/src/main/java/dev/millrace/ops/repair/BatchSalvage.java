package dev.millrace.ops.repair;

import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import dev.millrace.ops.damage.RecordBatchLayout;
import dev.millrace.schemas.log.LogCodec;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.function.BiConsumer;

/** Recovers what it can from damaged Kafka record batches, so that one corrupt record does not lose its neighbours. */
final class BatchSalvage {
    /** CRC-32C's polynomial, with its bits in the order in which they are processed. */
    private static final int POLYNOMIAL = 0x82f63b78;

    /** The lengths of an event's key and of an address's key. */
    private static final int[] KEY_LENGTHS = {65, 67};

    private static final ByteBuffer ZSTD_MAGIC =
            ByteBuffer.allocate(Integer.BYTES).putInt(0, 0x28b52ffd);

    private BatchSalvage() {}

    /** A repaired copy of the first batch in the bytes, if only its length, its version or one bit is wrong. */
    static Optional<ByteBuffer> repairFirstBatch(ByteBuffer bytes) {
        if (bytes.limit() < RecordBatchLayout.HEADER_BYTES) {
            return Optional.empty();
        }
        Optional<ByteBuffer> asDeclared = RecordBatchLayout.fits(bytes, bytes.limit())
                ? repairBatch(bytes, (int) RecordBatchLayout.size(bytes))
                : Optional.empty();
        return asDeclared
                .or(() -> repairBatch(bytes, bytes.limit()))
                .filter(batch -> batch.getInt(RecordBatchLayout.RECORD_COUNT_OFFSET)
                        > 0); // A long run of zeros can pass by chance.
    }

    /** Searches for entries in the raw bytes, and in whatever can be decompressed from them. */
    static void findEntries(ByteBuffer bytes, BiConsumer<byte[], byte[]> candidates) {
        findPlainEntries(bytes, candidates);
        for (int at = indexOf(ZSTD_MAGIC, bytes, 0), next; at < bytes.limit(); at = next) {
            next = indexOf(ZSTD_MAGIC, bytes, at + 1);
            byte[] frame = new byte[next - at];
            bytes.get(at, frame);
            findPlainEntries(decompressUpToDamage(frame), candidates);
        }
    }

    private static ByteBuffer decompressUpToDamage(byte[] frame) {
        ByteArrayOutputStream plain = new ByteArrayOutputStream();
        try (InputStream in = new ZstdInputStreamNoFinalizer(new ByteArrayInputStream(frame))) {
            for (int next = in.read(); next >= 0 && plain.size() < RecordBatchLayout.MAX_SIZE; next = in.read()) {
                plain.write(next); // A bulk read would drop its partial result on reaching the damage.
            }
        } catch (IOException damaged) {
            // Only the bytes before the damage can be recovered.
        }
        return ByteBuffer.wrap(plain.toByteArray());
    }

    /** Finds each entry by the bytes that its value begins with. What comes before those may be its key. */
    private static void findPlainEntries(ByteBuffer bytes, BiConsumer<byte[], byte[]> candidates) {
        ByteBuffer header = ByteBuffer.wrap(LogCodec.entryHeader());
        for (int at = indexOf(header, bytes, 0), next; at < bytes.limit(); at = next) {
            next = indexOf(header, bytes, at + 1);
            byte[] value = new byte[next - at];
            bytes.get(at, value);
            candidates.accept(keyBefore(bytes, at), value);
        }
    }

    private static Optional<ByteBuffer> repairBatch(ByteBuffer bytes, int size) {
        ByteBuffer batch = ByteBuffer.allocate(size).put(0, bytes, 0, size);
        batch.putInt(RecordBatchLayout.LENGTH_OFFSET, size - RecordBatchLayout.LOG_OVERHEAD)
                .put(RecordBatchLayout.MAGIC_OFFSET, RecordBatchLayout.MAGIC);
        int difference = RecordBatchLayout.crcDifference(batch);
        if (Integer.bitCount(difference) <= 1) { // At most one bit of the CRC itself is wrong.
            return Optional.of(batch.putInt(
                    RecordBatchLayout.CRC_OFFSET, batch.getInt(RecordBatchLayout.CRC_OFFSET) ^ difference));
        }
        // A CRC is linear, so the difference that one wrong bit makes depends only on its distance from the end.
        int effect = POLYNOMIAL;
        for (int at = size - 1; at >= RecordBatchLayout.ATTRIBUTES_OFFSET; at--) {
            for (int bit = 0x80; bit > 0; bit >>= 1) {
                if (effect == difference) {
                    return Optional.of(batch.put(at, (byte) (batch.get(at) ^ bit)));
                }
                effect = (effect >>> 1) ^ (-(effect & 1) & POLYNOMIAL);
            }
        }
        return Optional.empty();
    }

    /** Only an erasure needs its key, and two bytes give the length of an erasure's value. Empty if none is found. */
    private static byte[] keyBefore(ByteBuffer bytes, int value) {
        for (int length : KEY_LENGTHS) {
            int start = value - 2 - length;
            if (start >= 2 && bytes.get(start - 2) == (byte) (2 * length) && bytes.get(start - 1) == 1) {
                byte[] key = new byte[length];
                bytes.get(start, key);
                return key;
            }
        }
        return new byte[0];
    }

    private static int indexOf(ByteBuffer pattern, ByteBuffer bytes, int from) {
        for (int at = from; at <= bytes.limit() - pattern.limit(); at++) {
            if (bytes.get(at) == pattern.get(0)
                    && bytes.slice(at, pattern.limit()).equals(pattern)) {
                return at;
            }
        }
        return bytes.limit();
    }
}
