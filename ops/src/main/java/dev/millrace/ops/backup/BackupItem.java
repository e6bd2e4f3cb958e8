package dev.millrace.ops.backup;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogCodec;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** One item in a backup: a record of the events topic or of the control topic, or a piece of a blob. */
sealed interface BackupItem {
    record OfEvents(Entry entry) implements BackupItem {
        @Override
        public byte[] toBytes() {
            byte[] key = entry.key().bytes();
            if (key.length > Byte.MAX_VALUE) {
                throw new IllegalArgumentException("a key of " + key.length + " bytes is too long");
            }
            byte[] value = LogCodec.encode(entry);
            return ByteBuffer.allocate(1 + key.length + value.length)
                    .put((byte) key.length)
                    .put(key)
                    .put(value)
                    .array();
        }
    }

    record OfControl(ControlChange change) implements BackupItem {
        @Override
        public byte[] toBytes() {
            byte[] value = LogCodec.encode(change);
            return ByteBuffer.allocate(1 + value.length)
                    .put((byte) 0)
                    .put(value)
                    .array();
        }
    }

    /**
     * A blob's pieces are consecutive. Each is encoded as a marker byte, the hash, a last-piece flag, and the bytes.
     */
    record OfBlob(String sha256, boolean last, byte[] bytes) implements BackupItem {
        private static final byte MARKER = -1;
        private static final int HEADER_BYTES = 34;

        @Override
        public byte[] toBytes() {
            return ByteBuffer.allocate(HEADER_BYTES + bytes.length)
                    .put(MARKER)
                    .put(Hex.decode(sha256))
                    .put((byte) (last ? 1 : 0))
                    .put(bytes)
                    .array();
        }
    }

    /** For a record: the key's length (0 for control), the key, and the value as it is on the topic. */
    byte[] toBytes();

    /** Throws {@link IllegalArgumentException} for bytes that are not an item. */
    static BackupItem fromBytes(byte[] bytes) {
        if (bytes.length >= OfBlob.HEADER_BYTES && bytes[0] == OfBlob.MARKER) {
            return new OfBlob(
                    Hex.encode(bytes, 1, 32),
                    bytes[OfBlob.HEADER_BYTES - 1] != 0,
                    Arrays.copyOfRange(bytes, OfBlob.HEADER_BYTES, bytes.length));
        }
        int valueStart = bytes.length == 0 ? 1 : 1 + Byte.toUnsignedInt(bytes[0]);
        if (valueStart > bytes.length) {
            throw new IllegalArgumentException("an item ends within its key");
        }
        byte[] value = Arrays.copyOfRange(bytes, valueStart, bytes.length);
        return valueStart == 1
                ? new OfControl(LogCodec.decodeControl(value))
                : new OfEvents(LogCodec.decodeEntry(Arrays.copyOfRange(bytes, 1, valueStart), value));
    }
}
