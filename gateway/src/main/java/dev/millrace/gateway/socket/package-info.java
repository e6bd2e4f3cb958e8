/**
 * RFC 6455 and RFC 7692, on connections that Undertow has upgraded.
 *
 * <p>Undertow's own WebSocket inflates a frame before it can be refused for its size, and keeps zlib's state, about
 * 300 KB, for each connection. Here inflating stops at the limit, zlib's state and the I/O buffers belong to threads,
 * an event's bytes are shared by all who receive it, and whatever is queued leaves in one write.
 */
@NullMarked
package dev.millrace.gateway.socket;

import org.jspecify.annotations.NullMarked;
