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
 * A WebSocket on a real socket. The sockets' thread queues the bytes that arrive, and stops reading while the queue is
 * full. The task takes them from there.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A write that fails closes the channel, which is reported.
final class SocketWire extends SimpleChannelInboundHandler<Object> implements Wire {
    private static final int MAX_QUEUED_BYTES = 64 << 10;
    private static final Duration PING_AFTER = Duration.ofSeconds(30);
    private static final String ACCEPT_SUFFIX = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";
    private static final String EXTENSIONS = "Sec-WebSocket-Extensions";

    private final Task task;
    private final Duration timeout;
    private final String nonce;
    private final Queue<ByteBuffer> arrived = new ConcurrentLinkedQueue<>();
    private final AtomicInteger queuedBytes = new AtomicInteger();
    private final LongAdder bytesSent = new LongAdder();
    private final LongAdder bytesReceived = new LongAdder();
    private final MessageMemory memory = new MessageMemory(MessageMemory.Stage.ARRIVING);
    private final CompletableFuture<IOException> ended = new CompletableFuture<>();
    private volatile @Nullable Channel channel;
    private volatile long upgradeDue = Task.NEVER;
    private volatile boolean upgraded;
    private volatile boolean compressed;

    // The task owns these.
    private @Nullable IncomingFrames frames;
    private IncomingFrames.@Nullable Text undelivered;
    private ByteBuffer input = ByteBuffer.allocate(0);
    private long pingDue;
    private boolean pinged;

    SocketWire(Task task, Duration timeout) {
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

    /** What has arrived is still delivered. */
    void failed(IOException cause) {
        ended.complete(cause);
        task.wake();
    }

    @Override
    public Progress read(Receiver receiver) throws IOException {
        boolean over = ended.isDone(); // Read first: all that came before the end is then in the queue.
        Progress progress = upgraded ? readFrames(receiver) : Progress.IDLE;
        if (progress == Progress.NO_ROOM) {
            heard();
        } else if (progress == Progress.IDLE && over) {
            throw ended.join();
        } else if (progress == Progress.IDLE) {
            checkAlive();
        }
        return progress;
    }

    @Override
    public void write(byte[] message) {
        onSocketThread(open -> send(open, OutgoingFrames.text(message, compressed)));
    }

    @Override
    public void ping() {
        onSocketThread(open -> send(open, new PingWebSocketFrame()));
    }

    @Override
    public CompletableFuture<Void> goodbye() {
        CompletableFuture<Void> left = new CompletableFuture<>();
        onSocketThread(open -> open.writeAndFlush(new CloseWebSocketFrame(1000, "")));
        ended.thenRun(() -> left.complete(null));
        return left;
    }

    @Override
    public void close() {
        ended.complete(new IOException("the connection was closed"));
        memory.close();
        onSocketThread(Channel::close);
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
        upgradeDue = task.after(timeout);
        task.wake();
        if (ended.isDone()) {
            onSocketThread(Channel::close);
        }
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, Object message) throws NoSuchAlgorithmException {
        if (message instanceof HttpResponse response && !ended.isDone()) {
            upgrade(context, response);
        } else if (message instanceof ByteBuf bytes && upgraded) {
            bytesReceived.add(bytes.readableBytes());
            queuedBytes.addAndGet(bytes.readableBytes());
            arrived.add(ByteBuffer.wrap(ByteBufUtil.getBytes(bytes)));
            throttle(context.channel());
        }
        task.wake();
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        failed(lost(""));
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        failed(lost(Sockets.words(cause)));
        context.close();
    }

    private void upgrade(ChannelHandlerContext context, HttpResponse response) throws NoSuchAlgorithmException {
        byte[] expected = MessageDigest.getInstance("SHA-1").digest((nonce + ACCEPT_SUFFIX).getBytes(US_ASCII));
        if (response.decoderResult().isFailure()) {
            failed(lost("the answer is not HTTP, or its headers are too long"));
        } else if (response.status().code() != 101) {
            failed(lost("the answer has status " + new Reason(response.status().toString())));
        } else if (!Base64.getEncoder()
                .encodeToString(expected)
                .equals(response.headers().get("Sec-WebSocket-Accept"))) {
            failed(lost("the answer does not match the request's key"));
        } else {
            compressed = response.headers().get(EXTENSIONS, "").contains("permessage-deflate");
            context.pipeline().addLast(new WebSocket13FrameEncoder(true));
            upgraded = true;
        }
    }

    private IOException lost(String why) {
        String what = upgraded ? "the connection was lost" : "the WebSocket request was refused";
        return new IOException(why.isEmpty() ? what : what + ": " + why);
    }

    private Progress readFrames(Receiver receiver) throws IOException {
        if (frames == null) {
            frames = new IncomingFrames(memory, compressed);
            heard();
            receiver.onOpen();
            return Progress.READ;
        }
        IncomingFrames.Result result = undelivered == null ? frames.read(input) : undelivered;
        if (result instanceof IncomingFrames.Text text) {
            undelivered = receiver.onText(text.message()) ? null : text;
            if (undelivered != null) {
                return Progress.NO_ROOM;
            }
            memory.release();
            heard();
        } else if (result instanceof IncomingFrames.Ping ping) {
            pong(ping.payload());
        } else if (result == IncomingFrames.Signal.PONG) {
            heard();
            receiver.onPong();
        } else if (result == IncomingFrames.Signal.NEEDS_ROOM) {
            return Progress.NO_ROOM;
        } else if (result == IncomingFrames.Signal.NEEDS_INPUT) {
            return takeInput() ? Progress.READ : Progress.IDLE;
        }
        return Progress.READ;
    }

    private boolean takeInput() {
        ByteBuffer next = arrived.poll();
        input = next == null ? ByteBuffer.allocate(0) : next;
        int left = queuedBytes.addAndGet(-input.remaining());
        if (left < MAX_QUEUED_BYTES && left + input.remaining() >= MAX_QUEUED_BYTES) {
            onSocketThread(this::throttle);
        }
        return next != null;
    }

    private void throttle(Channel open) {
        open.config().setAutoRead(queuedBytes.get() < MAX_QUEUED_BYTES);
    }

    private void heard() {
        pingDue = task.after(PING_AFTER);
        pinged = false;
    }

    private void checkAlive() throws IOException {
        if (frames == null && task.reached(upgradeDue)) {
            throw new SocketTimeoutException("no answer to the WebSocket request");
        }
        if (frames != null && task.reached(pingDue)) {
            if (pinged) {
                throw lost("the relay has stopped answering");
            }
            ping();
            heard();
            pinged = true;
            task.wakeAfter(PING_AFTER);
        }
    }

    /** A relay that does not read gets no pongs, which would pile up without end. */
    private void pong(byte[] payload) {
        onSocketThread(open -> {
            if (open.isWritable()) {
                send(open, new PongWebSocketFrame(Unpooled.wrappedBuffer(payload)));
            }
        });
    }

    private void send(Channel open, WebSocketFrame frame) {
        bytesSent.add(OutgoingFrames.length(frame));
        open.writeAndFlush(frame);
    }

    private void onSocketThread(Consumer<Channel> action) {
        Channel open = channel;
        if (open != null) {
            open.eventLoop().execute(() -> action.accept(open));
        }
    }
}
