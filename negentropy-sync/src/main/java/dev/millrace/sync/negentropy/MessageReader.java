package dev.millrace.sync.negentropy;

import dev.millrace.schemas.event.Refused;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** Reads the ranges that follow a message's version byte, or throws {@link Refused}. One thread owns it. */
final class MessageReader {
    private final ByteBuffer input;
    private Bound previous = Bound.START;

    MessageReader(byte[] message) {
        input = ByteBuffer.wrap(message, 1, message.length - 1);
    }

    boolean hasNext() {
        return input.hasRemaining();
    }

    Range next() {
        Bound upper = bound();
        long mode = varint();
        if (mode == Range.SKIP) {
            return new Range.Skip(upper);
        }
        if (mode == Range.FINGERPRINT) {
            return new Range.Fingerprint(upper, bytes(Range.FINGERPRINT_BYTES));
        }
        if (mode != Range.ID_LIST) {
            throw malformed("has the unknown mode " + Long.toUnsignedString(mode));
        }
        List<byte[]> ids = new ArrayList<>();
        for (long remaining = varint(); remaining != 0; remaining--) {
            ids.add(bytes(Bound.ID_BYTES));
        }
        return new Range.IdList(upper, ids);
    }

    private Bound bound() {
        long encoded = varint();
        long time = encoded == 0 || previous.isInfinite() ? Bound.INFINITY.time() : previous.time() + encoded - 1;
        long length = varint();
        if (Long.compareUnsigned(length, Bound.ID_BYTES) > 0) {
            throw malformed("has an id prefix of over 32 bytes");
        }
        Bound bound = new Bound(time, bytes((int) length));
        if (previous.isAbove(bound)) {
            throw malformed("has ranges out of order");
        }
        previous = bound;
        return bound;
    }

    private long varint() {
        long value = 0;
        while (input.hasRemaining()) {
            if (value >>> (Long.SIZE - 7) != 0) {
                throw malformed("has a number of over 64 bits");
            }
            byte digit = input.get();
            value = value << 7 | (digit & 0x7f);
            if (digit >= 0) {
                return value;
            }
        }
        throw malformed("ends inside a number");
    }

    private byte[] bytes(int count) {
        if (input.remaining() < count) {
            throw malformed("is cut short");
        }
        byte[] bytes = new byte[count];
        input.get(bytes);
        return bytes;
    }

    private static Refused malformed(String problem) {
        return Refused.invalid("the negentropy message " + problem);
    }
}
