package dev.millrace.gateway.api;

import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.node.MemoryBudget;
import io.undertow.io.IoCallback;
import io.undertow.io.Sender;
import io.undertow.server.HttpServerExchange;
import io.undertow.util.Headers;
import io.undertow.util.HttpString;
import io.undertow.util.Methods;
import io.undertow.util.WorkerUtils;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.xnio.IoUtils;
import org.xnio.XnioExecutor;
import org.xnio.channels.StreamSourceChannel;

/**
 * Moves one exchange's bytes in and out without blocking, and hangs up on a client that stalls. The connection's I/O
 * thread owns it.
 */
final class Transfer {
    private static final Logger LOG = LoggerFactory.getLogger(Transfer.class);
    private static final Duration PATIENCE = Duration.ofSeconds(60);
    private static final int READ_BYTES = 16 << 10;
    private static final int UPLOAD_PIECE_BYTES = 64 << 10;

    /** A body or a piece this short is never refused for want of memory, so that a refusal always gets out. */
    private static final int FREE_BYTES = 4 << 10;

    private final HttpServerExchange exchange;
    private final Executor workers;
    private final Executor reader;

    private final MemoryBudget.Account memory;
    private final MemoryBudget.Reservation requestBytes;
    private final MemoryBudget.Reservation pieceBytes;
    private XnioExecutor.Key deadline = () -> false;
    private Runnable release = () -> {};

    private boolean over;
    private @Nullable StreamSourceChannel upload;
    private Optional<CompletableFuture<Body.Piece>> awaited = Optional.empty();

    Transfer(HttpServerExchange exchange, Executor workers, Executor reader, MemoryBudget.Account memory) {
        this.reader = reader;
        this.memory = memory;
        requestBytes = memory.reserve(0);
        pieceBytes = memory.reserve(0);
        this.exchange = exchange;
        this.workers = workers;
        if (exchange.getRequestContentLength() < 0 && !exchange.isRequestComplete()) {
            // Undertow counts a chunk again at each read of it, and would cut off a legal body. The readers here keep
            // to the
            // limits, and the deadline ends a refused body that goes on.
            exchange.setMaxEntitySize(Long.MAX_VALUE);
        }
        exchange.addExchangeCompleteListener((ended, next) -> {
            onIoThread(this::finish);
            next.proceed();
        });
    }

    /**
     * Memory grows with the bytes that come, not with those that a header announces. It reads the channel itself:
     * Undertow's receiver answers 500 for a handler that wants to reply before the body has ended.
     */
    void receive(int maxBytes, Consumer<byte[]> then) {
        if (exchange.getRequestContentLength() > maxBytes) {
            refuseSize(maxBytes);
        } else if (exchange.isRequestComplete()) {
            then.accept(new byte[0]);
        } else {
            ByteArrayOutputStream body = new ByteArrayOutputStream();
            StreamSourceChannel channel = exchange.getRequestChannel();
            channel.getReadSetter().set(same -> read(channel, body, maxBytes, then));
            startDeadline();
            read(channel, body, maxBytes, then);
        }
    }

    /** For a body that is too long to {@link #receive}. It completes on the I/O thread. Safe on any thread. */
    CompletableFuture<Body.Piece> nextPiece() {
        CompletableFuture<Body.Piece> piece = new CompletableFuture<>();
        onIoThread(() -> {
            awaited = Optional.of(piece);
            if (over) {
                finish();
            } else if (exchange.isRequestComplete()) {
                piece.complete(new Body.Piece(new byte[0], true));
            } else if (!requestBytes.tryResize(2L * UPLOAD_PIECE_BYTES)) {
                piece.completeExceptionally(memory.refusal(2L * UPLOAD_PIECE_BYTES));
            } else {
                StreamSourceChannel channel = upload == null ? exchange.getRequestChannel() : upload;
                upload = channel;
                ByteBuffer buffer = ByteBuffer.allocate(UPLOAD_PIECE_BYTES);
                channel.getReadSetter().set(same -> fill(channel, buffer));
                startDeadline();
                fill(channel, buffer);
            }
        });
        return piece;
    }

    /** Safe on any thread. */
    void send(Reply reply) {
        onIoThread(() -> {
            release = () -> workers.execute(reply.body()::close);
            if (over) {
                finish();
                return;
            }
            pull(reply);
        });
    }

    private void read(StreamSourceChannel channel, ByteArrayOutputStream body, int maxBytes, Consumer<byte[]> then) {
        ByteBuffer buffer = ByteBuffer.allocate(READ_BYTES);
        int count;
        try {
            while ((count = channel.read(buffer.clear())) > 0
                    && body.size() + count <= maxBytes
                    && makeRoom(body.size() + count)) {
                body.write(buffer.array(), 0, count);
            }
        } catch (IOException clientIsGone) {
            hangUp();
            return;
        }
        if (count == 0) {
            channel.resumeReads();
            return;
        }
        channel.suspendReads();
        deadline.remove();
        if (count < 0) {
            requestBytes.resize(body.size());
            then.accept(body.toByteArray());
        } else if (body.size() + count > maxBytes) {
            refuseSize(maxBytes);
        } else {
            requestBytes.resize(0);
            send(Reply.refusal(Outcome.ERROR.because("too many long bodies are arriving; try again")));
        }
        channel.getReadSetter().set(null); // Lets go of the body.
    }

    private void fill(StreamSourceChannel channel, ByteBuffer buffer) {
        int count;
        try {
            do {
                count = channel.read(buffer);
            } while (count > 0 && buffer.hasRemaining());
        } catch (IOException clientIsGone) {
            hangUp();
            return;
        }
        if (count == 0) {
            channel.resumeReads();
            return;
        }
        channel.suspendReads();
        channel.getReadSetter().set(null);
        deadline.remove();
        byte[] bytes = new byte[buffer.position()];
        buffer.flip().get(bytes);
        awaited.orElseThrow().complete(new Body.Piece(bytes, count < 0));
    }

    /** The buffer doubles as it grows. */
    private boolean makeRoom(int bodyBytes) {
        return bodyBytes <= FREE_BYTES || requestBytes.tryResize(2L * bodyBytes);
    }

    private void refuseSize(int maxBytes) {
        send(Reply.error(413, "invalid: the body has more than " + maxBytes + " bytes"));
    }

    private void pull(Reply reply) {
        CompletableFuture.completedFuture(reply.body())
                .thenComposeAsync(Body::next, reader)
                .thenAccept(piece -> {
                    int length = piece.bytes().length;
                    boolean fits = length <= FREE_BYTES || pieceBytes.tryResize(length);
                    onIoThread(fits ? () -> write(piece, reply) : () -> giveUp(length));
                })
                .exceptionally(failure -> {
                    // The status may be out already. A broken connection tells the client that the rest is missing.
                    LOG.warn("a reply was cut short: {}", failure.toString());
                    onIoThread(this::hangUp);
                    return null;
                });
    }

    /** Once the status is out, only a broken connection can tell the client that the rest is missing. */
    private void giveUp(int bytes) {
        if (exchange.isResponseStarted()) {
            hangUp();
        } else {
            release.run();
            release = () -> {};
            send(Reply.refusal(memory.refusal(bytes).verdict()));
        }
    }

    private void write(Body.Piece piece, Reply reply) {
        if (over) {
            return;
        }
        if (!exchange.isResponseStarted()) {
            exchange.setStatusCode(reply.status());
            reply.headers()
                    .forEach((name, value) -> exchange.getResponseHeaders().put(new HttpString(name), value));
        }
        if (piece.last()
                && !exchange.isResponseStarted()
                && exchange.getStatusCode() != 204
                && exchange.getStatusCode() != 304) {
            exchange.getResponseHeaders().put(Headers.CONTENT_LENGTH, piece.bytes().length);
        }
        startDeadline();
        exchange.getResponseSender().send(ByteBuffer.wrap(piece.bytes()), new IoCallback() {
            @Override
            public void onComplete(HttpServerExchange same, Sender sender) {
                if (piece.last() || exchange.getRequestMethod().equals(Methods.HEAD)) {
                    exchange.endExchange();
                } else {
                    deadline.remove();
                    pieceBytes.resize(0);
                    pull(reply);
                }
            }

            @Override
            public void onException(HttpServerExchange same, Sender sender, IOException failure) {
                hangUp();
            }
        });
    }

    private void startDeadline() {
        deadline.remove();
        deadline = WorkerUtils.executeAfter(
                exchange.getIoThread(), this::hangUp, PATIENCE.toMillis(), TimeUnit.MILLISECONDS);
    }

    private void hangUp() {
        IoUtils.safeClose(exchange.getConnection());
        finish();
    }

    private void finish() {
        over = true;
        awaited.ifPresent(piece -> piece.completeExceptionally(Refused.invalid("the upload broke off")));
        requestBytes.close();
        pieceBytes.close();
        deadline.remove();
        release.run();
        release = () -> {};
    }

    private void onIoThread(Runnable task) {
        exchange.getIoThread().execute(task);
    }
}
