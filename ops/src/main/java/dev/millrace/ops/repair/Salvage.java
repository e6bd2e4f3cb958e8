package dev.millrace.ops.repair;

import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import dev.millrace.ops.damage.BatchBytes;
import dev.millrace.schemas.log.LogCodec;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.function.BiConsumer;

/** Gets what it can out of bytes that were Kafka's batches, so that one spoilt record does not cost its neighbours. */
final class Salvage {
    /** CRC-32C's polynomial, with its bits in the order in which they are processed. */
    private static final int POLYNOMIAL = 0x82f63b78;

    /** Those of an event's key and of an address's key. */
    private static final int[] KEY_LENGTHS = {65, 67};

    private static final ByteBuffer ZSTD_MAGIC =
            ByteBuffer.allocate(Integer.BYTES).putInt(0, 0x28b52ffd);

    private Salvage() {}

    /** A sound copy of the batch that the bytes begin with, if only its length, its version or one bit is wrong. */
    static Optional<ByteBuffer> mendFirst(ByteBuffer bytes) {
        if (bytes.limit() < BatchBytes.HEADER) {
            return Optional.empty();
        }
        Optional<ByteBuffer> asDeclared =
                BatchBytes.fits(bytes, bytes.limit()) ? mend(bytes, (int) BatchBytes.size(bytes)) : Optional.empty();
        return asDeclared
                .or(() -> mend(bytes, bytes.limit()))
                .filter(batch -> batch.getInt(BatchBytes.COUNT_AT) > 0); // A long run of zeros can pass by chance.
    }

    /** In the bytes as they are, and in whatever can be decompressed from them. */
    static void findEntries(ByteBuffer bytes, BiConsumer<byte[], byte[]> suspects) {
        findPlainEntries(bytes, suspects);
        for (int at = find(ZSTD_MAGIC, bytes, 0), next; at < bytes.limit(); at = next) {
            next = find(ZSTD_MAGIC, bytes, at + 1);
            byte[] frame = new byte[next - at];
            bytes.get(at, frame);
            findPlainEntries(decompressUpToDamage(frame), suspects);
        }
    }

    private static ByteBuffer decompressUpToDamage(byte[] frame) {
        ByteArrayOutputStream plain = new ByteArrayOutputStream();
        try (InputStream in = new ZstdInputStreamNoFinalizer(new ByteArrayInputStream(frame))) {
            for (int next = in.read(); next >= 0 && plain.size() < BatchBytes.MAX_SIZE; next = in.read()) {
                plain.write(next); // A longer read would drop what it had, when it met the damage.
            }
        } catch (IOException damaged) {
            // What came before it is all there is.
        }
        return ByteBuffer.wrap(plain.toByteArray());
    }

    /** Finds each entry by the bytes that its value begins with. What comes before those may be its key. */
    private static void findPlainEntries(ByteBuffer bytes, BiConsumer<byte[], byte[]> suspects) {
        ByteBuffer header = ByteBuffer.wrap(LogCodec.entryHeader());
        for (int at = find(header, bytes, 0), next; at < bytes.limit(); at = next) {
            next = find(header, bytes, at + 1);
            byte[] value = new byte[next - at];
            bytes.get(at, value);
            suspects.accept(keyBefore(bytes, at), value);
        }
    }

    private static Optional<ByteBuffer> mend(ByteBuffer bytes, int size) {
        ByteBuffer batch = ByteBuffer.allocate(size).put(0, bytes, 0, size);
        batch.putInt(BatchBytes.LENGTH_AT, size - BatchBytes.PREAMBLE).put(BatchBytes.MAGIC_AT, BatchBytes.MAGIC);
        int difference = BatchBytes.crcDifference(batch);
        if (Integer.bitCount(difference) <= 1) { // The CRC itself, if anything.
            return Optional.of(batch.putInt(BatchBytes.CRC_AT, batch.getInt(BatchBytes.CRC_AT) ^ difference));
        }
        // A CRC is linear, so the difference that one wrong bit makes depends only on its distance from the end.
        int effect = POLYNOMIAL;
        for (int at = size - 1; at >= BatchBytes.COVERED_FROM; at--) {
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

    private static int find(ByteBuffer wanted, ByteBuffer bytes, int from) {
        for (int at = from; at <= bytes.limit() - wanted.limit(); at++) {
            if (bytes.get(at) == wanted.get(0)
                    && bytes.slice(at, wanted.limit()).equals(wanted)) {
                return at;
            }
        }
        return bytes.limit();
    }
}
