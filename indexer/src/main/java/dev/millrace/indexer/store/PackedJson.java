package dev.millrace.indexer.store;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.millrace.schemas.event.Hex;
import java.io.IOException;
import java.util.Arrays;
import org.apache.lucene.store.ByteArrayDataInput;
import org.apache.lucene.store.ByteArrayDataOutput;
import org.apache.lucene.util.BytesRef;

/**
 * Packs an event's JSON losslessly into under half its size. Most of it is hex, so the leading id and author are left
 * to the {@link DocumentRow}, and any other run of 64 hex digits becomes 32 bytes. Unpacking only copies bytes and
 * looks up digits, and one event is read without its neighbours, unlike in a compressed block.
 *
 * <p>The format starts with a varint: twice the length, plus one if the leading id and author are left out. Runs of
 * plain bytes follow, each after a varint of its length, with 32 packed bytes between each two.
 */
final class PackedJson {
    private static final int KEY_BYTES = 32;
    private static final int KEY_DIGITS = 2 * KEY_BYTES;
    private static final String KEY_PLACEHOLDER = " ".repeat(KEY_DIGITS);
    private static final String PREFIX_TEXT =
            "{\"id\":\"" + KEY_PLACEHOLDER + "\",\"pubkey\":\"" + KEY_PLACEHOLDER + "\",\"created_at\":";
    private static final byte[] PREFIX = PREFIX_TEXT.getBytes(US_ASCII);
    private static final int ID_OFFSET = PREFIX_TEXT.indexOf(KEY_PLACEHOLDER);
    private static final int AUTHOR_OFFSET = PREFIX_TEXT.lastIndexOf(KEY_PLACEHOLDER);

    /** Two varints. Each further varint comes with a hex run that saves more than it costs. */
    private static final int MAX_OVERHEAD = 10;

    private PackedJson() {}

    static BytesRef pack(byte[] json, byte[] row) throws IOException {
        byte[] packed = new byte[json.length + MAX_OVERHEAD];
        ByteArrayDataOutput out = new ByteArrayDataOutput(packed);
        byte[] prefix = new byte[PREFIX.length];
        writePrefix(row, prefix);
        boolean hasPrefix =
                json.length >= prefix.length && Arrays.mismatch(json, 0, prefix.length, prefix, 0, prefix.length) < 0;
        out.writeVInt(2 * json.length + (hasPrefix ? 1 : 0));
        for (int from = hasPrefix ? prefix.length : 0; ; ) {
            int run = nextRun(json, from);
            out.writeVInt(run - from);
            out.writeBytes(json, from, run - from);
            if (run == json.length) {
                return new BytesRef(packed, 0, out.getPosition());
            }
            for (from = run; from < run + KEY_DIGITS; from += 2) {
                out.writeByte((byte) (Hex.digit(json[from]) << 4 | Hex.digit(json[from + 1])));
            }
        }
    }

    /** Throws on bytes that {@link #pack} did not make. */
    static byte[] unpack(BytesRef packed, byte[] row) {
        ByteArrayDataInput in = new ByteArrayDataInput(packed.bytes, packed.offset, packed.length);
        int header = in.readVInt();
        if (header >>> 1 > PREFIX.length + 2 * packed.length) {
            throw new IllegalArgumentException("the length of a packed event is damaged");
        }
        byte[] json = new byte[header >>> 1];
        for (int at = (header & 1) == 0 ? 0 : writePrefix(row, json); ; at += KEY_DIGITS) {
            int plain = in.readVInt();
            in.readBytes(json, at, plain);
            at += plain;
            if (at == json.length) {
                return json;
            }
            Hex.encode(packed.bytes, in.getPosition(), KEY_BYTES, json, at);
            in.skipBytes(KEY_BYTES);
        }
    }

    private static int writePrefix(byte[] row, byte[] json) {
        System.arraycopy(PREFIX, 0, json, 0, PREFIX.length);
        Hex.encode(row, DocumentRow.ID_OFFSET, KEY_BYTES, json, ID_OFFSET);
        Hex.encode(row, DocumentRow.AUTHOR_OFFSET, KEY_BYTES, json, AUTHOR_OFFSET);
        return PREFIX.length;
    }

    /**
     * Where the next 64 hex digits begin, or else the end. It checks each window backwards, and so skips most plain
     * text.
     */
    private static int nextRun(byte[] json, int from) {
        for (int start = from, checked = from; start + KEY_DIGITS <= json.length; ) {
            int at = start + KEY_DIGITS;
            while (at > checked && Hex.digit(json[at - 1]) >= 0) {
                at--;
            }
            if (at == checked) {
                return start;
            }
            checked = start + KEY_DIGITS;
            start = at;
        }
        return json.length;
    }
}
