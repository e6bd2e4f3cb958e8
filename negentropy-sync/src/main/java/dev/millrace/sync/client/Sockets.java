package dev.millrace.sync.client;

import dev.millrace.schemas.event.RelayAddress;
import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.handler.codec.http.DefaultFullHttpRequest;
import io.netty.handler.codec.http.FullHttpRequest;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpObjectAggregator;
import io.netty.handler.codec.http.HttpRequestEncoder;
import io.netty.handler.codec.http.HttpResponseDecoder;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.flush.FlushConsolidationHandler;
import io.netty.handler.proxy.HttpProxyHandler;
import io.netty.handler.proxy.ProxyHandler;
import io.netty.handler.proxy.Socks5ProxyHandler;
import io.netty.resolver.NoopAddressResolverGroup;
import java.io.IOException;
import java.net.Proxy;
import java.net.URI;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.Iterator;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** The real network. One thread serves all sockets, and a few look names up. */
@SuppressWarnings("FutureReturnValueIgnored") // Each step completes the next future, or closes the channel.
final class Sockets implements Network {
    static final Network NETWORK = new Sockets();

    private static final int MAX_HEADER_BYTES = 64 << 10;
    private static final int MAX_DOCUMENT_BYTES = 256 << 10;
    private static final int MAX_UNFLUSHED = 256;
    private static final int RESOLVING_THREADS = 8;

    private final Executor resolving = ThreadScheduler.pool("relay-names", RESOLVING_THREADS);
    private final EventLoopGroup loop =
            new MultiThreadIoEventLoopGroup(1, ThreadScheduler.daemons("relay-sockets"), NioIoHandler.newFactory());

    private Sockets() {}

    @Override
    public Wire open(RelayAddress relay, ClientOptions options, Task task) {
        SocketWire wire = new SocketWire(task, options.timeout());
        FullHttpRequest upgrade = wire.asUpgrade(request(relay, options));
        connect(relay, options)
                .whenCompleteAsync(
                        (channel, failure) -> {
                            if (channel == null || !channel.isActive()) {
                                wire.failed(cause(failure));
                            } else {
                                send(upgrade, channel, wire);
                            }
                        },
                        loop);
        return wire;
    }

    @Override
    public CompletableFuture<RelayInformation> information(RelayAddress relay, ClientOptions options) {
        FullHttpRequest request = request(relay, options);
        request.headers().set("Accept", "application/nostr+json").set("Connection", "close");
        DocumentReader reader = new DocumentReader();
        connect(relay, options)
                .whenCompleteAsync(
                        (channel, failure) -> {
                            if (channel == null || !channel.isActive()) {
                                reader.document.completeExceptionally(cause(failure));
                                return;
                            }
                            Runnable cancel = Scheduler.shared()
                                    .schedule(options.timeout().toNanos(), reader::timeOut);
                            reader.document.whenComplete((document, fault) -> {
                                cancel.run();
                                channel.close();
                            });
                            send(request, channel, new HttpObjectAggregator(MAX_DOCUMENT_BYTES), reader);
                        },
                        loop);
        return reader.document;
    }

    /** The path and query go as they were written, with only what is not ASCII escaped. */
    private static FullHttpRequest request(RelayAddress relay, ClientOptions options) {
        String target = URI.create("ws://host" + relay.target()).toASCIIString().substring("ws://host".length());
        FullHttpRequest request =
                new DefaultFullHttpRequest(HttpVersion.HTTP_1_1, HttpMethod.GET, target, Unpooled.EMPTY_BUFFER);
        // By this name, another Millrace answers in the full style.
        request.headers().set("Host", relay.authority()).set("User-Agent", "Millrace");
        options.headers().get().forEach(request.headers()::set);
        return request;
    }

    /** On the sockets' thread. */
    private static void send(FullHttpRequest request, Channel channel, ChannelHandler... readers) {
        HttpRequestEncoder encoder = new HttpRequestEncoder();
        channel.pipeline()
                .addLast(new FlushConsolidationHandler(MAX_UNFLUSHED, true))
                .addLast(encoder, new HttpResponseDecoder(new HttpDecoderConfig().setMaxHeaderSize(MAX_HEADER_BYTES)))
                .addLast(readers)
                .remove(IgnoredErrors.class);
        channel.writeAndFlush(request);
        channel.pipeline().remove(encoder);
    }

    /** Completes once the proxy and TLS, if any, are through. */
    private CompletableFuture<Channel> connect(RelayAddress relay, ClientOptions options) {
        CompletableFuture<Channel> connected = new CompletableFuture<>();
        resolving.execute(() -> {
            try {
                IOException none = new UnknownHostException("no address is known for " + relay.host());
                tryNext(options.dialer().routes(relay).iterator(), none, options.timeout(), connected);
            } catch (IOException | RuntimeException e) {
                connected.completeExceptionally(e);
            }
        });
        return connected.thenComposeAsync(channel -> Tls.secure(channel, relay, options.timeout()), loop);
    }

    private void tryNext(
            Iterator<Dialer.Route> routes, IOException last, Duration timeout, CompletableFuture<Channel> connected) {
        if (!routes.hasNext()) {
            connected.completeExceptionally(last);
            return;
        }
        Dialer.Route route = routes.next();
        Optional<ProxyHandler> proxy = proxyHandler(route.proxy(), timeout);
        ChannelFuture socket = new Bootstrap()
                .group(loop)
                .channelFactory(NioSocketChannel::new)
                .resolver(NoopAddressResolverGroup.INSTANCE)
                .option(ChannelOption.ALLOCATOR, new UnpooledByteBufAllocator(false))
                .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, (int) timeout.toMillis())
                .handler(new ChannelInitializer<>() {
                    @Override
                    protected void initChannel(Channel channel) {
                        proxy.ifPresent(channel.pipeline()::addLast);
                        channel.pipeline().addLast(new IgnoredErrors());
                    }
                })
                .connect(route.address());
        socket.addListener(opened -> (opened.isSuccess() && proxy.isPresent()
                        ? proxy.get().connectFuture()
                        : socket)
                .addListener(through -> {
                    if (through.isSuccess()) {
                        connected.complete(socket.channel());
                        return;
                    }
                    socket.channel().close();
                    String way = proxy.isPresent() ? " through the proxy: " : ": ";
                    tryNext(
                            routes,
                            new IOException("cannot connect" + way + words(through.cause())),
                            timeout,
                            connected);
                }));
    }

    private static Optional<ProxyHandler> proxyHandler(Proxy proxy, Duration timeout) {
        if (proxy.type() == Proxy.Type.DIRECT) {
            return Optional.empty();
        }
        ProxyHandler handler = proxy.type() == Proxy.Type.SOCKS
                ? new Socks5ProxyHandler(proxy.address())
                : new HttpProxyHandler(proxy.address());
        handler.setConnectTimeoutMillis(timeout.toMillis());
        return Optional.of(handler);
    }

    private static IOException cause(@Nullable Throwable failure) {
        if (failure == null) {
            return new IOException("the relay hung up at once");
        }
        Throwable cause =
                failure instanceof CompletionException && failure.getCause() != null ? failure.getCause() : failure;
        return cause instanceof IOException known ? known : new IOException(words(cause), cause);
    }

    /** The innermost cause, without the addresses that the library adds. */
    static String words(Throwable failure) {
        return failure.getCause() != null
                ? words(failure.getCause())
                : new Reason(Objects.requireNonNullElse(failure.getMessage(), "the connection was closed")).text();
    }

    /** Until a reader is in place, a failure is reported by the future of the step that met it, and need not be logged. */
    private static final class IgnoredErrors extends ChannelInboundHandlerAdapter {
        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            context.close();
        }
    }
}
