package dev.millrace.sync.negentropy;

import dev.millrace.schemas.node.IdRun;
import java.io.ByteArrayOutputStream;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Builds a message. Consecutive skips are merged, and trailing ones are omitted. One thread owns it. */
final class MessageWriter {
    private final ByteArrayOutputStream output = new ByteArrayOutputStream();
    private long previousTime;
    private @Nullable Bound skipped;

    MessageWriter() {
        output.write(Negentropy.VERSION);
    }

    static void varint(ByteArrayOutputStream output, long value) {
        for (int shift = (Long.SIZE - 1 - Long.numberOfLeadingZeros(value | 1)) / 7 * 7; shift > 0; shift -= 7) {
            output.write((int) (value >>> shift) | 0x80);
        }
        output.write((int) value & 0x7f);
    }

    void skip(Bound upper) {
        skipped = upper;
    }

    void fingerprint(Bound upper, byte[] digest) {
        begin(upper, Range.FINGERPRINT);
        output.writeBytes(digest);
    }

    void idList(Bound upper, List<IdRun.Item> items) {
        begin(upper, Range.ID_LIST);
        varint(output, items.size());
        items.forEach(item -> output.writeBytes(item.id()));
    }

    int size() {
        return output.size();
    }

    byte[] toBytes() {
        return output.toByteArray();
    }

    private void begin(Bound upper, int mode) {
        if (skipped != null) {
            header(skipped, Range.SKIP);
            skipped = null;
        }
        header(upper, mode);
    }

    private void header(Bound upper, int mode) {
        varint(output, upper.isInfinite() ? 0 : upper.time() - previousTime + 1);
        previousTime = upper.time();
        varint(output, upper.prefix().length);
        output.writeBytes(upper.prefix());
        varint(output, mode);
    }
}
