package dev.millrace.gateway;

import dev.millrace.gateway.api.Route;
import dev.millrace.gateway.limit.Throttle;
import dev.millrace.gateway.socket.WebSockets;
import io.undertow.Undertow;
import io.undertow.UndertowOptions;
import io.undertow.server.DefaultByteBufferPool;
import io.undertow.server.HttpHandler;
import io.undertow.server.handlers.HttpContinueReadHandler;
import io.undertow.server.protocol.http.HttpOpenListener;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.xnio.ChannelListeners;
import org.xnio.IoUtils;
import org.xnio.OptionMap;
import org.xnio.Options;
import org.xnio.StreamConnection;
import org.xnio.Xnio;
import org.xnio.XnioWorker;
import org.xnio.channels.AcceptingChannel;

/**
 * The HTTP and WebSocket server. It is built on XNIO directly, since Undertow's builder gives no control over
 * individual sockets.
 */
public final class Gateway implements AutoCloseable {
    private static final int REQUEST_TIMEOUT_MILLIS = 30_000;
    private static final int BUFFER_BYTES = 16 << 10;

    private final Throttle throttle;
    private final WebSockets sockets;
    private final HttpOpenListener http;
    private final XnioWorker xnioWorker;
    private final AcceptingChannel<StreamConnection> listener;

    /** Returns once it is listening. It serves the routes in {@code extraRoutes} as well as its own. */
    public Gateway(InetSocketAddress address, Services services, List<Route> extraRoutes) throws BindException {
        Limits limits = services.limits();
        throttle = services.throttle();
        sockets = new WebSockets(limits.maxMessageBytes(), limits.idleTimeout());
        http = new HttpOpenListener(new DefaultByteBufferPool(true, BUFFER_BYTES, 256, 4), httpOptions(limits));
        // curl waits a second for "100 Continue" before it sends a large body.
        HttpHandler routes = new HttpContinueReadHandler(
                new RootHandler(services, new UpgradeHandler(services, sockets), extraRoutes));
        http.setRootHandler(exchange -> {
            RequestHeadMemory.endHead(exchange);
            routes.handleRequest(exchange);
        });
        // Spare sockets beyond the long-lived connections: for plain requests, and to refuse clients over the limit.
        int maxSockets = throttle.maxConnections() + 4096;
        xnioWorker = Xnio.getInstance(Undertow.class.getClassLoader())
                .createWorkerBuilder()
                .setWorkerIoThreads(Math.max(1, Runtime.getRuntime().availableProcessors() / 2))
                .build();
        try {
            listener = xnioWorker.createStreamConnectionServer(
                    address,
                    ChannelListeners.openListenerAdapter(this::open),
                    OptionMap.builder()
                            .set(Options.TCP_NODELAY, true)
                            .set(Options.REUSE_ADDRESSES, true)
                            .set(Options.BACKLOG, 4096)
                            .set(Options.CONNECTION_HIGH_WATER, maxSockets)
                            .set(Options.CONNECTION_LOW_WATER, maxSockets)
                            .getMap());
        } catch (IOException e) {
            xnioWorker.shutdownNow();
            throw e instanceof BindException bindFailure ? bindFailure : new BindException(e.getMessage());
        }
        listener.resumeAccepts();
    }

    public int connections() {
        return sockets.count();
    }

    @Override
    public void close() {
        sockets.closeAll();
        IoUtils.safeClose(listener);
        http.closeConnections();
        xnioWorker.shutdown();
        try {
            if (!xnioWorker.awaitTermination(1, TimeUnit.SECONDS)) {
                xnioWorker.shutdownNow();
            }
        } catch (InterruptedException e) {
            xnioWorker.shutdownNow();
            Thread.currentThread().interrupt();
        }
    }

    private void open(StreamConnection socket) {
        Throttle.Caller caller =
                throttle.caller(socket.getPeerAddress(InetSocketAddress.class).getAddress());
        if (!caller.openSocket()) {
            caller.closeSocket();
            IoUtils.safeClose(socket);
            return;
        }
        RequestHeadMemory headMemory =
                new RequestHeadMemory(socket.getSourceChannel().getConduit(), caller.memory());
        socket.getSourceChannel().setConduit(headMemory);
        socket.setCloseListener(closed -> {
            headMemory.release();
            caller.closeSocket();
        });
        http.handleEvent(socket);
    }

    private static OptionMap httpOptions(Limits limits) {
        return OptionMap.builder()
                .set(UndertowOptions.NO_REQUEST_TIMEOUT, REQUEST_TIMEOUT_MILLIS)
                .set(UndertowOptions.REQUEST_PARSE_TIMEOUT, REQUEST_TIMEOUT_MILLIS)
                .set(UndertowOptions.MAX_HEADER_SIZE, 64 << 10)
                // Past this Undertow closes with no response. Up to it, an oversized body is discarded and gets a 413.
                .set(UndertowOptions.MAX_ENTITY_SIZE, 4L * limits.maxMessageBytes())
                // curl does not percent-encode non-ASCII text or a filter's braces.
                .set(UndertowOptions.ALLOW_UNESCAPED_CHARACTERS_IN_URL, true)
                .getMap();
    }
}
