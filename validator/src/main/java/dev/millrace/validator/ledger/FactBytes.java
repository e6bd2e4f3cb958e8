package dev.millrace.validator.ledger;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.validator.judge.Fact;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** A fact as the store keeps it: a byte for its sort, then its fields. An id that ends its key is not repeated. */
final class FactBytes {
    private static final byte HELD = 0;
    private static final byte GONE = 1;
    private static final byte FILED = 2;
    private static final int ID_BYTES = 32;

    private FactBytes() {}

    static byte[] encode(LogKey key, Fact fact) {
        ByteBuffer bytes = ByteBuffer.allocate(128);
        if (fact instanceof Fact.Held held) {
            putId(key, held.id(), bytes.put(HELD)).putLong(held.createdAt());
            bytes.putChar((char) held.kind()).put(Hex.decode(held.sig()));
        } else if (fact instanceof Fact.Gone gone) {
            putId(key, gone.erased().id(), bytes.put(GONE))
                    .putLong(gone.erased().createdAt());
            bytes.put(gone.erased().cause().name().getBytes(US_ASCII));
        } else if (fact instanceof Fact.Filed filed) {
            bytes.put(FILED).put(filed.address().bytes());
        }
        return Arrays.copyOf(bytes.array(), bytes.position());
    }

    static Fact decode(LogKey key, byte[] bytes) {
        if (bytes[0] == FILED) {
            return new Fact.Filed(LogKey.wrap(Arrays.copyOfRange(bytes, 1, bytes.length)));
        }
        boolean inKey = key.type() == LogKey.Type.EVENT;
        String id = inKey
                ? Hex.encode(key.bytes(), key.bytes().length - ID_BYTES, ID_BYTES)
                : Hex.encode(bytes, 1, ID_BYTES);
        ByteBuffer rest = ByteBuffer.wrap(bytes).position(inKey ? 1 : 1 + ID_BYTES);
        long createdAt = rest.getLong();
        if (bytes[0] == GONE) {
            return new Fact.Gone(new Entry.Erased(
                    id, createdAt, Cause.valueOf(US_ASCII.decode(rest).toString())));
        }
        int kind = rest.getChar();
        return new Fact.Held(id, kind, createdAt, Hex.encode(bytes, rest.position(), rest.remaining()));
    }

    private static ByteBuffer putId(LogKey key, String id, ByteBuffer bytes) {
        return key.type() == LogKey.Type.EVENT ? bytes : bytes.put(Hex.decode(id));
    }
}
