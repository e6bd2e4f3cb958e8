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

/** The production transport. One event loop thread serves all sockets, and a small pool does DNS lookups. */
@SuppressWarnings("FutureReturnValueIgnored") // Each step completes the next future, or closes the channel.
final class NettyTransport implements Transport {
    static final Transport INSTANCE = new NettyTransport();

    private static final int MAX_HEADER_BYTES = 64 << 10;
    private static final int MAX_DOCUMENT_BYTES = 256 << 10;
    private static final int MAX_UNFLUSHED = 256;
    private static final int DNS_THREADS = 8;

    private final Executor dnsExecutor = ThreadScheduler.pool("relay-names", DNS_THREADS);
    private final EventLoopGroup eventLoopGroup = new MultiThreadIoEventLoopGroup(
            1, ThreadScheduler.daemonFactory("relay-sockets"), NioIoHandler.newFactory());

    private NettyTransport() {}

    @Override
    public ClientSocket open(RelayAddress relay, ClientOptions options, Task task) {
        NettySocket socket = new NettySocket(task, options.timeout());
        FullHttpRequest upgrade = socket.asUpgrade(request(relay, options));
        connect(relay, options)
                .whenCompleteAsync(
                        (channel, failure) -> {
                            if (channel == null || !channel.isActive()) {
                                socket.fail(toIOException(failure));
                            } else {
                                send(upgrade, channel, socket);
                            }
                        },
                        eventLoopGroup);
        return socket;
    }

    @Override
    public CompletableFuture<RelayInformation> information(RelayAddress relay, ClientOptions options) {
        FullHttpRequest request = request(relay, options);
        request.headers().set("Accept", "application/nostr+json").set("Connection", "close");
        InformationReader reader = new InformationReader();
        connect(relay, options)
                .whenCompleteAsync(
                        (channel, failure) -> {
                            if (channel == null || !channel.isActive()) {
                                reader.document.completeExceptionally(toIOException(failure));
                                return;
                            }
                            Runnable cancel = Scheduler.shared()
                                    .schedule(options.timeout().toNanos(), reader::timeOut);
                            reader.document.whenComplete((document, error) -> {
                                cancel.run();
                                channel.close();
                            });
                            send(request, channel, new HttpObjectAggregator(MAX_DOCUMENT_BYTES), reader);
                        },
                        eventLoopGroup);
        return reader.document;
    }

    /** The path and query are sent as written, with only non-ASCII characters escaped. */
    private static FullHttpRequest request(RelayAddress relay, ClientOptions options) {
        String target = URI.create("ws://host" + relay.target()).toASCIIString().substring("ws://host".length());
        FullHttpRequest request =
                new DefaultFullHttpRequest(HttpVersion.HTTP_1_1, HttpMethod.GET, target, Unpooled.EMPTY_BUFFER);
        // Another Millrace recognizes this User-Agent, and answers in the full protocol style.
        request.headers().set("Host", relay.authority()).set("User-Agent", "Millrace");
        options.headers().get().forEach(request.headers()::set);
        return request;
    }

    /** Runs on the event loop. */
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

    /** Completes after the proxy and TLS handshakes, if any. */
    private CompletableFuture<Channel> connect(RelayAddress relay, ClientOptions options) {
        CompletableFuture<Channel> connected = new CompletableFuture<>();
        dnsExecutor.execute(() -> {
            try {
                IOException unknownHost = new UnknownHostException("no address is known for " + relay.host());
                tryNextRoute(options.dialer().routes(relay).iterator(), unknownHost, options.timeout(), connected);
            } catch (IOException | RuntimeException e) {
                connected.completeExceptionally(e);
            }
        });
        return connected.thenComposeAsync(channel -> Tls.secure(channel, relay, options.timeout()), eventLoopGroup);
    }

    private void tryNextRoute(
            Iterator<Dialer.Route> routes,
            IOException lastFailure,
            Duration timeout,
            CompletableFuture<Channel> connected) {
        if (!routes.hasNext()) {
            connected.completeExceptionally(lastFailure);
            return;
        }
        Dialer.Route route = routes.next();
        Optional<ProxyHandler> proxy = proxyHandler(route.proxy(), timeout);
        ChannelFuture socket = new Bootstrap()
                .group(eventLoopGroup)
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
                .addListener(handshake -> {
                    if (handshake.isSuccess()) {
                        connected.complete(socket.channel());
                        return;
                    }
                    socket.channel().close();
                    String separator = proxy.isPresent() ? " through the proxy: " : ": ";
                    tryNextRoute(
                            routes,
                            new IOException("cannot connect" + separator + rootMessage(handshake.cause())),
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

    private static IOException toIOException(@Nullable Throwable failure) {
        if (failure == null) {
            return new IOException("the relay hung up at once");
        }
        Throwable cause =
                failure instanceof CompletionException && failure.getCause() != null ? failure.getCause() : failure;
        return cause instanceof IOException ioException ? ioException : new IOException(rootMessage(cause), cause);
    }

    /** The root cause's message, which lacks the addresses that Netty adds. */
    static String rootMessage(Throwable failure) {
        return failure.getCause() != null
                ? rootMessage(failure.getCause())
                : new Reason(Objects.requireNonNullElse(failure.getMessage(), "the connection was closed")).text();
    }

    /** Keeps errors out of the log until a reader is in the pipeline. The failed step's future reports them. */
    private static final class IgnoredErrors extends ChannelInboundHandlerAdapter {
        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            context.close();
        }
    }
}
