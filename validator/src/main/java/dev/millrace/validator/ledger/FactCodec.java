package dev.millrace.validator.ledger;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.validator.judge.Fact;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** Encodes a {@link Fact} for RocksDB: a type byte, then its fields. An id that ends the key is not repeated. */
final class FactCodec {
    private static final byte HELD = 0;
    private static final byte GONE = 1;
    private static final byte FILED = 2;
    private static final int ID_BYTES = 32;

    private FactCodec() {}

    static byte[] encode(LogKey key, Fact fact) {
        ByteBuffer bytes = ByteBuffer.allocate(128);
        if (fact instanceof Fact.Held stored) {
            putId(key, stored.id(), bytes.put(HELD)).putLong(stored.createdAt());
            bytes.putChar((char) stored.kind()).put(Hex.decode(stored.sig()));
        } else if (fact instanceof Fact.Gone tombstone) {
            putId(key, tombstone.erased().id(), bytes.put(GONE))
                    .putLong(tombstone.erased().createdAt());
            bytes.put(tombstone.erased().cause().name().getBytes(US_ASCII));
        } else if (fact instanceof Fact.Filed pointer) {
            bytes.put(FILED).put(pointer.address().bytes());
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
