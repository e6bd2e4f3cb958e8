/**
 * WebSocket framing (RFC 6455) and compression (RFC 7692), on connections that Undertow has upgraded. A {@link
 * dev.millrace.gateway.socket.WebSocket} reads through {@code MessageReceiver} and {@code FrameReader}, and writes
 * through {@code SendQueue} and {@code FrameEncoder}.
 *
 * <p>Undertow's own WebSocket inflates a frame before it can be refused for its size, and keeps zlib's state, about 300
 * KB, for each connection. Here inflating stops at the limit, zlib's state and the I/O buffers belong to threads, an
 * event's bytes are shared by all who receive it, and queued frames are batched into one write.
 */
@NullMarked
package dev.millrace.gateway.socket;

import org.jspecify.annotations.NullMarked;
