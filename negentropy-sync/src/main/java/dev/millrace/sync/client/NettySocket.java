package dev.millrace.sync.client;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.http.FullHttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.websocketx.CloseWebSocketFrame;
import io.netty.handler.codec.http.websocketx.PingWebSocketFrame;
import io.netty.handler.codec.http.websocketx.PongWebSocketFrame;
import io.netty.handler.codec.http.websocketx.WebSocket13FrameEncoder;
import io.netty.handler.codec.http.websocketx.WebSocketFrame;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.time.Duration;
import java.util.Base64;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A WebSocket on a Netty channel. The event loop queues incoming bytes, and stops reading while the queue is full. The
 * connection's task drains the queue.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A write that fails closes the channel, which is reported.
final class NettySocket extends SimpleChannelInboundHandler<Object> implements ClientSocket {
    private static final int MAX_QUEUED_BYTES = 64 << 10;
    private static final Duration PING_INTERVAL = Duration.ofSeconds(30);
    private static final String ACCEPT_SUFFIX = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";
    private static final String EXTENSIONS = "Sec-WebSocket-Extensions";

    private final Task task;
    private final Duration timeout;
    private final String nonce;
    private final Queue<ByteBuffer> inboundQueue = new ConcurrentLinkedQueue<>();
    private final AtomicInteger queuedBytes = new AtomicInteger();
    private final LongAdder bytesSent = new LongAdder();
    private final LongAdder bytesReceived = new LongAdder();
    private final MessageMemory memory = new MessageMemory(MessageMemory.Stage.INBOUND);
    private final CompletableFuture<IOException> ended = new CompletableFuture<>();
    private volatile @Nullable Channel channel;
    private volatile long upgradeDeadline = Task.NEVER;
    private volatile boolean upgraded;
    private volatile boolean compressed;

    // The task owns these.
    private @Nullable IncomingFrames frames;
    private IncomingFrames.@Nullable Text undelivered;
    private ByteBuffer input = ByteBuffer.allocate(0);
    private long pingDeadline;
    private boolean awaitingPong;

    NettySocket(Task task, Duration timeout) {
        this.task = task;
        this.timeout = timeout;
        byte[] random = new byte[16];
        ThreadLocalRandom.current().nextBytes(random);
        nonce = Base64.getEncoder().encodeToString(random);
    }

    FullHttpRequest asUpgrade(FullHttpRequest request) {
        request.headers()
                .set("Upgrade", "websocket")
                .set("Connection", "Upgrade")
                .set("Sec-WebSocket-Key", nonce)
                .set("Sec-WebSocket-Version", "13")
                .set(EXTENSIONS, "permessage-deflate; client_no_context_takeover");
        return request;
    }

    /** Ends the connection. Bytes that have already arrived are still delivered. */
    void fail(IOException cause) {
        ended.complete(cause);
        task.wake();
    }

    @Override
    public Progress read(Receiver receiver) throws IOException {
        boolean hasEnded = ended.isDone(); // Read first: all bytes from before the end are then in the queue.
        Progress progress = upgraded ? readFrames(receiver) : Progress.IDLE;
        if (progress == Progress.BACKPRESSURED) {
            resetPingTimer();
        } else if (progress == Progress.IDLE && hasEnded) {
            throw ended.join();
        } else if (progress == Progress.IDLE) {
            checkAlive();
        }
        return progress;
    }

    @Override
    public void write(byte[] message) {
        onEventLoop(socketChannel -> send(socketChannel, OutgoingFrames.text(message, compressed)));
    }

    @Override
    public void ping() {
        onEventLoop(socketChannel -> send(socketChannel, new PingWebSocketFrame()));
    }

    @Override
    public CompletableFuture<Void> closeGracefully() {
        CompletableFuture<Void> left = new CompletableFuture<>();
        onEventLoop(socketChannel -> socketChannel.writeAndFlush(new CloseWebSocketFrame(1000, "")));
        ended.thenRun(() -> left.complete(null));
        return left;
    }

    @Override
    public void close() {
        ended.complete(new IOException("the connection was closed"));
        memory.close();
        onEventLoop(Channel::close);
    }

    @Override
    public long bytesSent() {
        return bytesSent.sum();
    }

    @Override
    public long bytesReceived() {
        return bytesReceived.sum();
    }

    @Override
    public void handlerAdded(ChannelHandlerContext context) {
        channel = context.channel();
        upgradeDeadline = task.deadlineAfter(timeout);
        task.wake();
        if (ended.isDone()) {
            onEventLoop(Channel::close);
        }
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, Object message) throws NoSuchAlgorithmException {
        if (message instanceof HttpResponse response && !ended.isDone()) {
            upgrade(context, response);
        } else if (message instanceof ByteBuf bytes && upgraded) {
            bytesReceived.add(bytes.readableBytes());
            queuedBytes.addAndGet(bytes.readableBytes());
            inboundQueue.add(ByteBuffer.wrap(ByteBufUtil.getBytes(bytes)));
            updateAutoRead(context.channel());
        }
        task.wake();
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        fail(connectionError(""));
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        fail(connectionError(NettyTransport.rootMessage(cause)));
        context.close();
    }

    private void upgrade(ChannelHandlerContext context, HttpResponse response) throws NoSuchAlgorithmException {
        byte[] expected = MessageDigest.getInstance("SHA-1").digest((nonce + ACCEPT_SUFFIX).getBytes(US_ASCII));
        if (response.decoderResult().isFailure()) {
            fail(connectionError("the answer is not HTTP, or its headers are too long"));
        } else if (response.status().code() != 101) {
            fail(connectionError(
                    "the answer has status " + new Reason(response.status().toString())));
        } else if (!Base64.getEncoder()
                .encodeToString(expected)
                .equals(response.headers().get("Sec-WebSocket-Accept"))) {
            fail(connectionError("the answer does not match the request's key"));
        } else {
            compressed = response.headers().get(EXTENSIONS, "").contains("permessage-deflate");
            context.pipeline().addLast(new WebSocket13FrameEncoder(true));
            upgraded = true;
        }
    }

    private IOException connectionError(String reason) {
        String summary = upgraded ? "the connection was lost" : "the WebSocket request was refused";
        return new IOException(reason.isEmpty() ? summary : summary + ": " + reason);
    }

    private Progress readFrames(Receiver receiver) throws IOException {
        if (frames == null) {
            frames = new IncomingFrames(memory, compressed);
            resetPingTimer();
            receiver.onOpen();
            return Progress.READ;
        }
        IncomingFrames.Result result = undelivered == null ? frames.read(input) : undelivered;
        if (result instanceof IncomingFrames.Text text) {
            undelivered = receiver.onText(text.message()) ? null : text;
            if (undelivered != null) {
                return Progress.BACKPRESSURED;
            }
            memory.release();
            resetPingTimer();
        } else if (result instanceof IncomingFrames.Ping ping) {
            sendPong(ping.payload());
        } else if (result == IncomingFrames.Signal.PONG) {
            resetPingTimer();
            receiver.onPong();
        } else if (result == IncomingFrames.Signal.NEEDS_MEMORY) {
            return Progress.BACKPRESSURED;
        } else if (result == IncomingFrames.Signal.NEEDS_INPUT) {
            return takeInput() ? Progress.READ : Progress.IDLE;
        }
        return Progress.READ;
    }

    private boolean takeInput() {
        ByteBuffer next = inboundQueue.poll();
        input = next == null ? ByteBuffer.allocate(0) : next;
        int left = queuedBytes.addAndGet(-input.remaining());
        if (left < MAX_QUEUED_BYTES && left + input.remaining() >= MAX_QUEUED_BYTES) {
            onEventLoop(this::updateAutoRead);
        }
        return next != null;
    }

    private void updateAutoRead(Channel socketChannel) {
        socketChannel.config().setAutoRead(queuedBytes.get() < MAX_QUEUED_BYTES);
    }

    private void resetPingTimer() {
        pingDeadline = task.deadlineAfter(PING_INTERVAL);
        awaitingPong = false;
    }

    private void checkAlive() throws IOException {
        if (frames == null && task.hasReached(upgradeDeadline)) {
            throw new SocketTimeoutException("no answer to the WebSocket request");
        }
        if (frames != null && task.hasReached(pingDeadline)) {
            if (awaitingPong) {
                throw connectionError("the relay has stopped answering");
            }
            ping();
            resetPingTimer();
            awaitingPong = true;
            task.wakeAfter(PING_INTERVAL);
        }
    }

    /** Skips the pong if the relay is not reading, since pongs would queue without bound. */
    private void sendPong(byte[] payload) {
        onEventLoop(socketChannel -> {
            if (socketChannel.isWritable()) {
                send(socketChannel, new PongWebSocketFrame(Unpooled.wrappedBuffer(payload)));
            }
        });
    }

    private void send(Channel socketChannel, WebSocketFrame frame) {
        bytesSent.add(OutgoingFrames.length(frame));
        socketChannel.writeAndFlush(frame);
    }

    private void onEventLoop(Consumer<Channel> action) {
        Channel socketChannel = channel;
        if (socketChannel != null) {
            socketChannel.eventLoop().execute(() -> action.accept(socketChannel));
        }
    }
}
