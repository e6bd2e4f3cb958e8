package dev.millrace.indexer.store;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.millrace.schemas.event.Hex;
import java.io.IOException;
import java.util.Arrays;
import org.apache.lucene.store.ByteArrayDataInput;
import org.apache.lucene.store.ByteArrayDataOutput;
import org.apache.lucene.util.BytesRef;

/**
 * An event's JSON in under half the room, and back byte for byte. Most of it is hex: so the id and author that it opens with
 * are left to the {@link Row}, and any other 64 hex digits in a row become 32 bytes. Unpacking only copies and looks up
 * digits, and one event is read without its neighbours, as it could not be from a compressed block.
 *
 * <p>The form is a varint, of twice the length plus one if the opening is left out. Stretches of plain bytes follow, each after
 * a varint of its length, with 32 packed bytes between each two.
 */
final class PackedJson {
    private static final int KEY_BYTES = 32;
    private static final int KEY_DIGITS = 2 * KEY_BYTES;
    private static final String GAP = " ".repeat(KEY_DIGITS);
    private static final String OPENING_TEXT = "{\"id\":\"" + GAP + "\",\"pubkey\":\"" + GAP + "\",\"created_at\":";
    private static final byte[] OPENING = OPENING_TEXT.getBytes(US_ASCII);
    private static final int ID_AT = OPENING_TEXT.indexOf(GAP);
    private static final int AUTHOR_AT = OPENING_TEXT.lastIndexOf(GAP);

    /** Two varints. Each further one comes with a run that saves more. */
    private static final int MOST_OVERHEAD = 10;

    private PackedJson() {}

    static BytesRef pack(byte[] json, byte[] row) throws IOException {
        byte[] packed = new byte[json.length + MOST_OVERHEAD];
        ByteArrayDataOutput out = new ByteArrayDataOutput(packed);
        byte[] opening = new byte[OPENING.length];
        writeOpening(row, opening);
        boolean opens = json.length >= opening.length
                && Arrays.mismatch(json, 0, opening.length, opening, 0, opening.length) < 0;
        out.writeVInt(2 * json.length + (opens ? 1 : 0));
        for (int from = opens ? opening.length : 0; ; ) {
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
        if (header >>> 1 > OPENING.length + 2 * packed.length) {
            throw new IllegalArgumentException("the length of a packed event is damaged");
        }
        byte[] json = new byte[header >>> 1];
        for (int at = (header & 1) == 0 ? 0 : writeOpening(row, json); ; at += KEY_DIGITS) {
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

    private static int writeOpening(byte[] row, byte[] json) {
        System.arraycopy(OPENING, 0, json, 0, OPENING.length);
        Hex.encode(row, Row.ID_AT, KEY_BYTES, json, ID_AT);
        Hex.encode(row, Row.AUTHOR_AT, KEY_BYTES, json, AUTHOR_AT);
        return OPENING.length;
    }

    /** Where the next 64 hex digits begin, or else the end. It looks from their far end, and so skips most of plain text. */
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
