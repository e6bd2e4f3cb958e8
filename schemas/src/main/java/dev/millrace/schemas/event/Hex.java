package dev.millrace.schemas.event;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.millrace.schemas.api.Internal;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;

/** Lower-case hex, the only form that the protocol allows. */
public final class Hex {
    private static final byte[] DIGITS = "0123456789abcdef".getBytes(US_ASCII);

    /** Digit values by character. A table, because branching on random digits costs several times as much. */
    private static final byte[] VALUES = new byte[256];

    /** Each byte's two digits. */
    private static final short[] PAIRS = new short[256];

    private static final VarHandle TWO_BYTES =
            MethodHandles.byteArrayViewVarHandle(short[].class, ByteOrder.LITTLE_ENDIAN);

    static {
        for (int value = 0; value < PAIRS.length; value++) {
            PAIRS[value] = (short) (DIGITS[value >> 4] | DIGITS[value & 15] << 8);
        }
        Arrays.fill(VALUES, (byte) -1);
        for (byte value = 0; value < DIGITS.length; value++) {
            VALUES[DIGITS[value]] = value;
        }
    }

    private Hex() {}

    public static boolean isHex(String text) {
        int bits = 0;
        for (int i = 0; i < text.length(); i++) {
            bits |= valueOf(text.charAt(i));
        }
        return bits >= 0;
    }

    /** Whether this has the form of an id or a public key. */
    public static boolean isKey(String text) {
        return text.length() == 64 && isHex(text);
    }

    public static byte[] decode(String text) {
        byte[] bytes = new byte[text.length() / 2];
        int bits = -(text.length() % 2);
        for (int i = 0; i < bytes.length; i++) {
            int value = valueOf(text.charAt(2 * i)) << 4 | valueOf(text.charAt(2 * i + 1));
            bits |= value;
            bytes[i] = (byte) value;
        }
        if (bits < 0) {
            throw new IllegalArgumentException("not an even number of lower-case hex digits");
        }
        return bytes;
    }

    public static String encode(byte[] bytes) {
        return encode(bytes, 0, bytes.length);
    }

    public static String encode(byte[] bytes, int offset, int length) {
        byte[] text = new byte[2 * length];
        encode(bytes, offset, length, text, 0);
        return new String(text, ISO_8859_1);
    }

    /** Writes the digits into {@code text}, from {@code textOffset} on. */
    @Internal
    public static void encode(byte[] bytes, int offset, int length, byte[] text, int textOffset) {
        for (int i = 0; i < length; i++) {
            TWO_BYTES.set(text, textOffset + 2 * i, PAIRS[bytes[offset + i] & 0xff]);
        }
    }

    /** The value of an ASCII character as a hex digit, or -1. */
    @Internal
    public static int digit(byte character) {
        return VALUES[character & 0xff];
    }

    private static int valueOf(char digit) {
        return VALUES[digit & 0xff] | -(digit >> 8);
    }
}
