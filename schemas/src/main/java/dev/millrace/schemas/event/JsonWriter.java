package dev.millrace.schemas.event;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import java.util.List;

/** Builds JSON as UTF-8, with the control over escapes that ids need. One thread owns it. */
public final class JsonWriter {

    /** The three ways in which clients write characters that NIP-01 gives no short escape. */
    enum Escapes {
        /** As {@code JSON.stringify}: control characters escaped, DEL as it is. Valid JSON, and what is served. */
        STANDARD,
        /** As NIP-01 specifies: none is escaped. */
        VERBATIM,
        /** As strfry: DEL escaped too. */
        WITH_DEL
    }

    private static final int DEL = 0x7f;

    private final Escapes escapes;
    private byte[] bytes;
    private int length;

    public JsonWriter(int expectedBytes) {
        this(expectedBytes, Escapes.STANDARD);
    }

    JsonWriter(int expectedBytes, Escapes escapes) {
        this.escapes = escapes;
        this.bytes = new byte[expectedBytes];
    }

    /** Appends text that is JSON already. */
    public JsonWriter raw(String json) {
        return raw(json.getBytes(UTF_8));
    }

    public JsonWriter raw(byte[] json) {
        append(json, 0, json.length);
        return this;
    }

    public JsonWriter number(long value) {
        return raw(Long.toString(value));
    }

    public JsonWriter string(String text) {
        byte[] utf8 = text.getBytes(UTF_8);
        append('"');
        int plainFrom = 0;
        for (int i = 0; i < utf8.length; i++) {
            int c = utf8[i] & 0xff;
            if (c < ' ' || c == '"' || c == '\\' || c == DEL) {
                append(utf8, plainFrom, i - plainFrom);
                raw(escape(c));
                plainFrom = i + 1;
            }
        }
        append(utf8, plainFrom, utf8.length - plainFrom);
        append('"');
        return this;
    }

    public JsonWriter tags(List<List<String>> tags) {
        append('[');
        for (int t = 0; t < tags.size(); t++) {
            if (t > 0) {
                append(',');
            }
            append('[');
            List<String> tag = tags.get(t);
            for (int i = 0; i < tag.size(); i++) {
                if (i > 0) {
                    append(',');
                }
                string(tag.get(i));
            }
            append(']');
        }
        append(']');
        return this;
    }

    public byte[] toBytes() {
        return Arrays.copyOf(bytes, length);
    }

    private String escape(int c) {
        return switch (c) {
            case '\n' -> "\\n";
            case '"' -> "\\\"";
            case '\\' -> "\\\\";
            case '\r' -> "\\r";
            case '\t' -> "\\t";
            case '\b' -> "\\b";
            case '\f' -> "\\f";
            default -> {
                boolean escaped = c == DEL ? escapes == Escapes.WITH_DEL : escapes != Escapes.VERBATIM;
                yield escaped ? "\\u00" + Hex.encode(new byte[] {(byte) c}) : Character.toString(c);
            }
        };
    }

    private void append(char c) {
        ensureCapacity(1);
        bytes[length++] = (byte) c;
    }

    private void append(byte[] source, int offset, int count) {
        ensureCapacity(count);
        System.arraycopy(source, offset, bytes, length, count);
        length += count;
    }

    private void ensureCapacity(int count) {
        if (length + count > bytes.length) {
            bytes = Arrays.copyOf(bytes, Math.max(length + count, 2 * bytes.length));
        }
    }
}
