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

/** The listening server. It is put together by hand, since Undertow's builder has no say over single sockets. */
public final class Gateway implements AutoCloseable {
    private static final int REQUEST_TIMEOUT_MILLIS = 30_000;
    private static final int BUFFER_BYTES = 16 << 10;

    private final Throttle throttle;
    private final WebSockets sockets;
    private final HttpOpenListener http;
    private final XnioWorker threads;
    private final AcceptingChannel<StreamConnection> listener;

    /** Returns once it listens. It serves {@code more} beside its own routes. */
    public Gateway(InetSocketAddress address, Services services, List<Route> more) throws BindException {
        Limits limits = services.limits();
        throttle = services.throttle();
        sockets = new WebSockets(limits.maxMessageBytes(), limits.idleTimeout());
        http = new HttpOpenListener(new DefaultByteBufferPool(true, BUFFER_BYTES, 256, 4), httpOptions(limits));
        // curl waits a second for leave to send a large body.
        HttpHandler routes = new HttpContinueReadHandler(new Routes(services, new Upgrades(services, sockets), more));
        http.setRootHandler(exchange -> {
            RequestHeads.endHead(exchange);
            routes.handleRequest(exchange);
        });
        // Beyond the lasting connections there is room for plain requests, and for telling a client that there is none.
        int mostSockets = throttle.maxConnections() + 4096;
        threads = Xnio.getInstance(Undertow.class.getClassLoader())
                .createWorkerBuilder()
                .setWorkerIoThreads(Math.max(1, Runtime.getRuntime().availableProcessors() / 2))
                .build();
        try {
            listener = threads.createStreamConnectionServer(
                    address,
                    ChannelListeners.openListenerAdapter(this::open),
                    OptionMap.builder()
                            .set(Options.TCP_NODELAY, true)
                            .set(Options.REUSE_ADDRESSES, true)
                            .set(Options.BACKLOG, 4096)
                            .set(Options.CONNECTION_HIGH_WATER, mostSockets)
                            .set(Options.CONNECTION_LOW_WATER, mostSockets)
                            .getMap());
        } catch (IOException e) {
            threads.shutdownNow();
            throw e instanceof BindException taken ? taken : new BindException(e.getMessage());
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
        threads.shutdown();
        try {
            if (!threads.awaitTermination(1, TimeUnit.SECONDS)) {
                threads.shutdownNow();
            }
        } catch (InterruptedException e) {
            threads.shutdownNow();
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
        RequestHeads heads = new RequestHeads(socket.getSourceChannel().getConduit(), caller.memory());
        socket.getSourceChannel().setConduit(heads);
        socket.setCloseListener(closed -> {
            heads.release();
            caller.closeSocket();
        });
        http.handleEvent(socket);
    }

    private static OptionMap httpOptions(Limits limits) {
        return OptionMap.builder()
                .set(UndertowOptions.NO_REQUEST_TIMEOUT, REQUEST_TIMEOUT_MILLIS)
                .set(UndertowOptions.REQUEST_PARSE_TIMEOUT, REQUEST_TIMEOUT_MILLIS)
                .set(UndertowOptions.MAX_HEADER_SIZE, 64 << 10)
                // Past this Undertow hangs up with no answer. Up to it, an oversized body is dropped and gets a 413.
                .set(UndertowOptions.MAX_ENTITY_SIZE, 4L * limits.maxMessageBytes())
                // curl sends a search in any script, or a filter's braces, as it was typed.
                .set(UndertowOptions.ALLOW_UNESCAPED_CHARACTERS_IN_URL, true)
                .getMap();
    }
}
