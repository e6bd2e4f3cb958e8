package dev.millrace.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.undertow.Undertow;
import io.undertow.UndertowOptions;
import io.undertow.server.HttpServerExchange;
import io.undertow.util.Headers;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.function.Supplier;
import org.xnio.Options;

/** Monitoring HTTP server: only {@code /metrics}, {@code /health} and {@code /ready}, in plain text. */
public final class MonitorPort implements AutoCloseable {
    /** The content type of Prometheus's text format. */
    public static final String TEXT = "text/plain; version=0.0.4; charset=utf-8";

    private static final int MAX_CONNECTIONS = 64;
    private static final int REQUEST_TIMEOUT_MILLIS = 30_000;

    private final Supplier<byte[]> metrics;
    private final Health health;
    private final Undertow server;

    /** Returns once it listens. */
    public MonitorPort(InetSocketAddress address, Supplier<byte[]> metrics, Health health) throws BindException {
        this.metrics = metrics;
        this.health = health;
        server = Undertow.builder()
                .addHttpListener(address.getPort(), address.getAddress().getHostAddress())
                .setIoThreads(1)
                .setWorkerThreads(1)
                .setSocketOption(Options.CONNECTION_HIGH_WATER, MAX_CONNECTIONS)
                .setSocketOption(Options.CONNECTION_LOW_WATER, MAX_CONNECTIONS)
                .setServerOption(UndertowOptions.NO_REQUEST_TIMEOUT, REQUEST_TIMEOUT_MILLIS)
                .setServerOption(UndertowOptions.REQUEST_PARSE_TIMEOUT, REQUEST_TIMEOUT_MILLIS)
                .setServerOption(UndertowOptions.MAX_HEADER_SIZE, 16 << 10)
                .setServerOption(UndertowOptions.SHUTDOWN_TIMEOUT, 1000)
                .setHandler(exchange -> exchange.dispatch(this::handleRequest))
                .build();
        try {
            server.start();
        } catch (RuntimeException e) {
            if (e.getCause() instanceof BindException bindFailure) {
                throw bindFailure;
            }
            throw e;
        }
    }

    @Override
    public void close() {
        server.stop();
    }

    private void handleRequest(HttpServerExchange exchange) {
        exchange.getResponseHeaders().put(Headers.CONTENT_TYPE, TEXT);
        switch (exchange.getRequestPath()) {
            case "/metrics" -> exchange.getResponseSender().send(ByteBuffer.wrap(metrics.get()));
            case "/health" -> send(exchange, 200, "alive");
            case "/ready" ->
                health.whyNotReady()
                        .ifPresentOrElse(reason -> send(exchange, 503, reason), () -> send(exchange, 200, "ready"));
            default -> send(exchange, 404, "this port has only /metrics, /health and /ready");
        }
    }

    private static void send(HttpServerExchange exchange, int status, String line) {
        exchange.setStatusCode(status).getResponseSender().send(line + "\n", UTF_8);
    }
}
