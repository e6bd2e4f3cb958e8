package dev.millrace.gateway.socket;

import java.nio.ByteBuffer;
import java.util.List;

/**
 * An outgoing WebSocket message, in three parts so that many clients can share the body. The arrays must not be
 * changed.
 */
public record Frame(int opcode, byte[] head, byte[] body, byte[] tail) {
    static final int CONTINUATION = 0;
    static final int TEXT = 1;
    static final int BINARY = 2;
    static final int CLOSE = 8;
    static final int PING = 9;
    static final int PONG = 10;

    /** Bits of a header's first byte. */
    static final int FINAL = 0x80;

    static final int COMPRESSED = 0x40;

    private static final byte[] EMPTY = {};

    public static Frame text(byte[] text) {
        return of(TEXT, text);
    }

    public static Frame text(byte[] head, byte[] body, byte[] tail) {
        return new Frame(TEXT, head, body, tail);
    }

    static Frame of(int opcode, byte[] payload) {
        return new Frame(opcode, EMPTY, payload, EMPTY);
    }

    public int length() {
        return head.length + body.length + tail.length;
    }

    ByteBuffer putPayload(ByteBuffer buffer) {
        return buffer.put(head).put(body).put(tail);
    }

    /** Puts {@code count} bytes of the payload, from {@code from} on. */
    ByteBuffer putPayload(ByteBuffer buffer, int from, int count) {
        int partStart = 0;
        for (byte[] part : List.of(head, body, tail)) {
            int start = Math.max(from - partStart, 0);
            int end = Math.min(from + count - partStart, part.length);
            if (start < end) {
                buffer.put(part, start, end - start);
            }
            partStart += part.length;
        }
        return buffer;
    }
}
