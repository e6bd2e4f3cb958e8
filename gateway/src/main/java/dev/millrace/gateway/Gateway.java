package dev.millrace.gateway;

import dev.millrace.gateway.api.Route;
import dev.millrace.gateway.socket.WebSockets;
import io.undertow.Undertow;
import io.undertow.UndertowOptions;
import io.undertow.server.handlers.HttpContinueReadHandler;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.util.List;
import org.xnio.Options;

/** The listening server. */
public final class Gateway implements AutoCloseable {
    private static final int REQUEST_TIMEOUT_MILLIS = 30_000;

    private final Undertow server;
    private final WebSockets sockets;

    /** Returns once it listens. It serves {@code more} beside its own routes. */
    public Gateway(InetSocketAddress address, Services services, List<Route> more) throws BindException {
        Limits limits = services.limits();
        sockets = new WebSockets(limits.maxMessageBytes(), limits.idleTimeout());
        int cores = Runtime.getRuntime().availableProcessors();
        server = Undertow.builder()
                .addHttpListener(address.getPort(), address.getAddress().getHostAddress())
                .setIoThreads(Math.max(1, cores / 2))
                .setWorkerThreads(4 * cores)
                .setSocketOption(Options.BACKLOG, 4096)
                .setSocketOption(Options.CONNECTION_HIGH_WATER, sockets(services))
                .setSocketOption(Options.CONNECTION_LOW_WATER, sockets(services))
                .setServerOption(UndertowOptions.NO_REQUEST_TIMEOUT, REQUEST_TIMEOUT_MILLIS)
                .setServerOption(UndertowOptions.REQUEST_PARSE_TIMEOUT, REQUEST_TIMEOUT_MILLIS)
                .setServerOption(UndertowOptions.MAX_HEADER_SIZE, 64 << 10)
                // Past this Undertow hangs up with no answer. Up to it, an oversized body is dropped and gets a 413.
                .setServerOption(UndertowOptions.MAX_ENTITY_SIZE, 4L * limits.maxMessageBytes())
                // curl sends a search in any script, or a filter's braces, as it was typed.
                .setServerOption(UndertowOptions.ALLOW_UNESCAPED_CHARACTERS_IN_URL, true)
                .setServerOption(UndertowOptions.SHUTDOWN_TIMEOUT, 1000)
                // curl waits a second for leave to send a large body.
                .setHandler(new HttpContinueReadHandler(new Routes(services, new Upgrades(services, sockets), more)))
                .build();
        start(server);
    }

    static void start(Undertow server) throws BindException {
        try {
            server.start();
        } catch (RuntimeException e) {
            if (e.getCause() instanceof BindException taken) {
                throw taken;
            }
            throw e;
        }
    }

    /** Beyond the lasting connections there is room for plain requests, and for telling a client that there is none. */
    private static int sockets(Services services) {
        return services.throttle().maxConnections() + 4096;
    }

    public int connections() {
        return sockets.count();
    }

    @Override
    public void close() {
        sockets.closeAll();
        server.stop();
    }
}
