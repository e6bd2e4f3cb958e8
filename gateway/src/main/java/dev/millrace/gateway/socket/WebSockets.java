package dev.millrace.gateway.socket;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.millrace.gateway.limit.ClientResources;
import dev.millrace.schemas.api.Internal;
import io.undertow.server.HttpServerExchange;
import io.undertow.util.HeaderMap;
import io.undertow.util.Headers;
import io.undertow.util.HttpString;
import io.undertow.util.Methods;
import io.undertow.util.StatusCodes;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.time.Duration;
import java.util.Base64;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;

/** WebSocket acceptor: performs opening handshakes, and tracks the open sockets. Safe on any thread. */
public final class WebSockets {
    private static final HttpString EXTENSIONS = new HttpString("Sec-WebSocket-Extensions");
    private static final String ACCEPT_SALT = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";

    private final int maxMessageBytes;
    private final Duration idleTimeout;
    private final Set<WebSocket> open = ConcurrentHashMap.newKeySet();

    public WebSockets(int maxMessageBytes, Duration idleTimeout) {
        this.maxMessageBytes = maxMessageBytes;
        this.idleTimeout = idleTimeout;
    }

    public static boolean isRequested(HttpServerExchange exchange) {
        return exchange.getRequestMethod().equals(Methods.GET)
                && "websocket".equalsIgnoreCase(exchange.getRequestHeaders().getFirst(Headers.UPGRADE));
    }

    /**
     * As the other {@code accept}, with resources that are shared with no other client.
     *
     * @deprecated its socket counts against no address, and its long messages wait for no others
     */
    @Deprecated
    @SuppressWarnings("InlineMeSuggester") // The replacement is not offered to others.
    public void accept(HttpServerExchange exchange, Function<WebSocket, WebSocket.Listener> listenerFactory) {
        accept(exchange, ClientResources.standalone(), listenerFactory);
    }

    @Internal
    public void accept(
            HttpServerExchange exchange,
            ClientResources resources,
            Function<WebSocket, WebSocket.Listener> listenerFactory) {
        HeaderMap request = exchange.getRequestHeaders();
        String key = request.getFirst(Headers.SEC_WEB_SOCKET_KEY);
        if (key == null || !"13".equals(request.getFirst(Headers.SEC_WEB_SOCKET_VERSION))) {
            exchange.setStatusCode(StatusCodes.BAD_REQUEST)
                    .getResponseHeaders()
                    .put(Headers.SEC_WEB_SOCKET_VERSION, "13");
            return;
        }
        Optional<String> compression = request.contains(EXTENSIONS)
                ? Deflate.accept(String.join(",", request.get(EXTENSIONS)))
                : Optional.empty();
        compression.ifPresent(extensionResponse -> exchange.getResponseHeaders().put(EXTENSIONS, extensionResponse));
        exchange.getResponseHeaders().put(Headers.SEC_WEB_SOCKET_ACCEPT, acceptKey(key));
        exchange.upgradeChannel(
                "websocket",
                (connection, finished) -> connection.getIoThread().execute(() -> {
                    WebSocket socket = new WebSocket(
                            connection, maxMessageBytes, compression.isPresent(), resources, idleTimeout, open::remove);
                    open.add(socket);
                    socket.start(listenerFactory.apply(socket));
                }));
    }

    public int count() {
        return open.size();
    }

    /** Sends every client a close frame, and waits up to half a second for them to disconnect. */
    public void closeAll() {
        open.forEach(socket -> socket.close(WebSocket.GOING_AWAY, "the relay is stopping"));
        for (int tries = 0; tries < 50 && !open.isEmpty(); tries++) {
            LockSupport.parkNanos(10_000_000);
        }
    }

    private static String acceptKey(String key) {
        try {
            return Base64.getEncoder()
                    .encodeToString(MessageDigest.getInstance("SHA-1").digest((key + ACCEPT_SALT).getBytes(US_ASCII)));
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("every JVM has SHA-1", e);
        }
    }
}
