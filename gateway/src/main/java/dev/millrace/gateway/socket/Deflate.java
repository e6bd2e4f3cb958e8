package dev.millrace.gateway.socket;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Optional;
import java.util.stream.Stream;
import java.util.zip.DataFormatException;
import java.util.zip.Deflater;
import java.util.zip.Inflater;

/**
 * permessage-deflate, with no context kept between messages, so that one zlib state serves all of a thread's sockets.
 */
final class Deflate {
    private static final String EXTENSION_RESPONSE =
            "permessage-deflate; server_no_context_takeover; client_no_context_takeover";
    private static final String FULL_WINDOW = "server_max_window_bits=15";

    /** Ends every compressed message, and is left off the wire. */
    private static final byte[] TRAILER = {0, 0, (byte) 0xff, (byte) 0xff};

    private static final ThreadLocal<Inflater> INFLATER = ThreadLocal.withInitial(() -> new Inflater(true));
    private static final ThreadLocal<Deflater> DEFLATER =
            ThreadLocal.withInitial(() -> new Deflater(Deflater.BEST_SPEED, true));

    private Deflate() {}

    /**
     * Negotiates the extension from a client's offers. Java's zlib cannot shrink its window, so an offer that needs
     * that is declined.
     */
    static Optional<String> accept(String offers) {
        return Stream.of(offers.replaceAll("[\\s\"]", "").split(",", -1))
                .filter(offer -> (offer + ";").startsWith("permessage-deflate;"))
                .filter(offer -> !offer.contains("server_max_window_bits") || offer.contains(FULL_WINDOW))
                .map(offer ->
                        offer.contains(FULL_WINDOW) ? EXTENSION_RESPONSE + "; " + FULL_WINDOW : EXTENSION_RESPONSE)
                .findFirst();
    }

    /** The inflated start of a message, and an estimate of its full length at the same compression ratio. */
    record Inflated(byte[] bytes, long expectedBytes) {}

    /** Stops at one byte over {@code maxBytes}. */
    static Inflated inflate(byte[] compressed, int maxBytes) throws ProtocolViolation {
        Inflater inflater = INFLATER.get();
        inflater.reset();
        inflater.setInput(ByteBuffer.allocate(compressed.length + TRAILER.length)
                .put(compressed)
                .put(TRAILER)
                .flip());
        byte[] bytes = new byte[(int) Math.min(4L * compressed.length + 64, maxBytes + 1L)];
        int size = 0;
        try {
            while ((size += inflater.inflate(bytes, size, bytes.length - size)) == bytes.length) {
                if (size > maxBytes) {
                    return new Inflated(bytes, (long) size * compressed.length / Math.max(1, inflater.getBytesRead()));
                }
                bytes = Arrays.copyOf(bytes, (int) Math.min(2L * size, maxBytes + 1L));
            }
        } catch (DataFormatException e) {
            throw new ProtocolViolation(WebSocket.PROTOCOL_ERROR, "invalid: the message does not inflate");
        }
        return new Inflated(Arrays.copyOf(bytes, size), size);
    }

    /** Compresses a slice of a frame's payload. The slices, one after another, are the compressed message. */
    static byte[] deflate(Frame frame, int from, int count) {
        Deflater deflater = DEFLATER.get();
        deflater.reset();
        deflater.setInput(
                frame.putPayload(ByteBuffer.allocate(count), from, count).flip());
        byte[] bytes = new byte[count + count / 8 + 64];
        int size = deflater.deflate(bytes, 0, bytes.length, Deflater.SYNC_FLUSH);
        return Arrays.copyOf(bytes, from + count == frame.length() ? size - TRAILER.length : size);
    }
}
