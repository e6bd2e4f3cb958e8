package dev.millrace.sync.client;

import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.websocketx.TextWebSocketFrame;
import io.netty.handler.codec.http.websocketx.WebSocketFrame;
import java.util.zip.Deflater;

/** Compresses each message independently, so that one deflater serves all connections. The event loop owns it. */
final class OutgoingFrames {
    private static final int MIN_BYTES_TO_COMPRESS = 256;
    private static final int COMPRESSED = 0b100;
    /** RFC 7692 leaves out the four bytes with which every flush ends. */
    private static final int TAIL_BYTES = 4;

    private static final Deflater DEFLATER = new Deflater(Deflater.BEST_SPEED, true);

    private OutgoingFrames() {}

    static WebSocketFrame text(byte[] message, boolean mayCompress) {
        if (mayCompress && message.length >= MIN_BYTES_TO_COMPRESS) {
            byte[] deflated = new byte[message.length];
            DEFLATER.setInput(message);
            int length = DEFLATER.deflate(deflated, 0, deflated.length, Deflater.SYNC_FLUSH);
            DEFLATER.reset();
            if (length < deflated.length) {
                return new TextWebSocketFrame(
                        true, COMPRESSED, Unpooled.wrappedBuffer(deflated, 0, length - TAIL_BYTES));
            }
        }
        return new TextWebSocketFrame(Unpooled.wrappedBuffer(message));
    }

    /** The frame's length on the wire, including its header and mask. */
    static int length(WebSocketFrame frame) {
        int payload = frame.content().readableBytes();
        return payload + (payload < 126 ? 6 : payload < 1 << 16 ? 8 : 14);
    }
}
