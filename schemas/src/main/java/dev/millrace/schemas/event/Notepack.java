package dev.millrace.schemas.event;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.Base64;
import java.util.List;

/**
 * The notepack encoding of one event: binary, or as text with a prefix. Reading throws {@link Refused}, and trusts no
 * length or count beyond the bytes that are left, so the size of the input bounds the memory used.
 */
public final class Notepack {
    public static final String PREFIX = "notepack_";

    private static final int VERSION = 1;
    private static final int KEY_BYTES = 32;
    private static final int SIGNATURE_BYTES = 64;

    /** The low bit of a tag element's length: its bytes stand for lower-case hex. */
    private static final int HEX_FLAG = 1;

    private Notepack() {}

    public static byte[] write(Event event) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        out.write(VERSION);
        out.writeBytes(Hex.decode(event.id() + event.pubkey() + event.sig()));
        writeVarint(out, event.createdAt());
        writeVarint(out, event.kind());
        byte[] content = event.content().getBytes(UTF_8);
        writeVarint(out, content.length);
        out.writeBytes(content);
        writeVarint(out, event.tags().size());
        for (List<String> tag : event.tags()) {
            writeVarint(out, tag.size());
            for (String element : tag) {
                boolean hex = !element.isEmpty() && element.length() % 2 == 0 && Hex.isHex(element);
                byte[] bytes = hex ? Hex.decode(element) : element.getBytes(UTF_8);
                writeVarint(out, 2L * bytes.length + (hex ? HEX_FLAG : 0));
                out.writeBytes(bytes);
            }
        }
        return out.toByteArray();
    }

    public static String toText(Event event) {
        return PREFIX + Base64.getEncoder().withoutPadding().encodeToString(write(event));
    }

    /** Whether these bytes start as the text form does. */
    public static boolean isText(byte[] input) {
        return new String(input, 0, Math.min(input.length, PREFIX.length()), US_ASCII).equals(PREFIX);
    }

    /** Reads either form. */
    public static Event parse(byte[] input) {
        ByteBuffer in = ByteBuffer.wrap(isText(input) ? fromText(input) : input);
        try {
            Event event = read(in);
            if (in.hasRemaining()) {
                throw Refused.invalid("there is more after the end of the notepack");
            }
            return event;
        } catch (BufferUnderflowException e) {
            throw Refused.invalid("the notepack is cut short");
        }
    }

    private static byte[] fromText(byte[] text) {
        try {
            return Base64.getDecoder()
                    .decode(new String(text, US_ASCII)
                            .substring(PREFIX.length())
                            .stripTrailing());
        } catch (IllegalArgumentException e) {
            throw Refused.invalid("the text after " + PREFIX + " is cut short, or is not base64");
        }
    }

    private static Event read(ByteBuffer in) {
        int version = Byte.toUnsignedInt(in.get());
        if (version != VERSION) {
            throw Refused.invalid("the notepack has version " + version + ", and only version 1 is known");
        }
        String id = Hex.encode(readBytes(in, KEY_BYTES));
        String pubkey = Hex.encode(readBytes(in, KEY_BYTES));
        String sig = Hex.encode(readBytes(in, SIGNATURE_BYTES));
        long createdAt = readVarint(in);
        long kind = readVarint(in);
        if (kind > Kinds.MAX) {
            throw Refused.invalid("kind must be a whole number from 0 to " + Kinds.MAX);
        }
        String content = utf8(readBytes(in, readVarint(in)), "content");
        TagsBuilder tags = new TagsBuilder();
        for (long left = readVarint(in); left > 0; left--) {
            readTag(in, tags);
        }
        return new Event(id, pubkey, createdAt, (int) kind, tags.build(), content, sig);
    }

    private static void readTag(ByteBuffer in, TagsBuilder tags) {
        for (long left = readVarint(in); left > 0; left--) {
            long header = readVarint(in);
            byte[] bytes = readBytes(in, header / 2);
            tags.add((header & HEX_FLAG) != 0 ? Hex.encode(bytes) : utf8(bytes, "a tag"));
        }
        tags.endTag();
    }

    private static byte[] readBytes(ByteBuffer in, long length) {
        if (length > in.remaining()) {
            throw new BufferUnderflowException();
        }
        byte[] bytes = new byte[(int) length];
        in.get(bytes);
        return bytes;
    }

    private static String utf8(byte[] bytes, String field) {
        try {
            return bytes.length == 0
                    ? ""
                    : UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
        } catch (CharacterCodingException e) {
            throw Refused.invalid(field + " holds bytes that are not UTF-8");
        }
    }

    private static long readVarint(ByteBuffer in) {
        long value = 0;
        for (int shift = 0; shift < Long.SIZE - 1; shift += 7) {
            byte group = in.get();
            value |= (group & 0x7fL) << shift;
            if (group >= 0) {
                return value;
            }
        }
        throw Refused.invalid("the notepack holds a number of more than 63 bits");
    }

    private static void writeVarint(ByteArrayOutputStream out, long value) {
        long rest = value;
        for (; rest > 0x7f; rest >>>= 7) {
            out.write((int) (rest & 0x7f) | 0x80);
        }
        out.write((int) rest);
    }
}
