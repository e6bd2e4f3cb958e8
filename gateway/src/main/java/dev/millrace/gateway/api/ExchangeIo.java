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

/** Non-blocking I/O for one HTTP exchange. It disconnects a client that stalls. The connection's I/O thread owns it. */
final class ExchangeIo {
    private static final Logger LOG = LoggerFactory.getLogger(ExchangeIo.class);
    private static final Duration STALL_TIMEOUT = Duration.ofSeconds(60);
    private static final int READ_BYTES = 16 << 10;
    private static final int UPLOAD_PIECE_BYTES = 64 << 10;

    /** A body or a piece this short is never refused for lack of memory, so that a refusal can always be sent. */
    private static final int UNCHARGED_BYTES = 4 << 10;

    private final HttpServerExchange exchange;
    private final Executor workers;
    private final Executor readExecutor;

    private final MemoryBudget.Account memory;
    private final MemoryBudget.Reservation requestBytes;
    private final MemoryBudget.Reservation pieceBytes;
    private XnioExecutor.Key deadline = () -> false;
    private Runnable closeBody = () -> {};

    private boolean finished;
    private @Nullable StreamSourceChannel uploadChannel;
    private Optional<CompletableFuture<Body.Piece>> pendingPiece = Optional.empty();

    ExchangeIo(HttpServerExchange exchange, Executor workers, Executor readExecutor, MemoryBudget.Account memory) {
        this.readExecutor = readExecutor;
        this.memory = memory;
        requestBytes = memory.reserve(0);
        pieceBytes = memory.reserve(0);
        this.exchange = exchange;
        this.workers = workers;
        if (exchange.getRequestContentLength() < 0 && !exchange.isRequestComplete()) {
            // Undertow counts a chunk again at each read of it, and would cut off a legal body. The readers here
            // enforce the limits, and the deadline ends a refused body that keeps arriving.
            exchange.setMaxEntitySize(Long.MAX_VALUE);
        }
        exchange.addExchangeCompleteListener((ended, next) -> {
            onIoThread(this::finish);
            next.proceed();
        });
    }

    /**
     * Reads the request's body. Memory grows with the bytes received, not with the announced length. It reads the
     * channel directly, since Undertow's receiver answers 500 if a handler replies before the body has ended.
     */
    void receive(int maxBytes, Consumer<byte[]> onBody) {
        if (exchange.getRequestContentLength() > maxBytes) {
            refuseTooLarge(maxBytes);
        } else if (exchange.isRequestComplete()) {
            onBody.accept(new byte[0]);
        } else {
            ByteArrayOutputStream body = new ByteArrayOutputStream();
            StreamSourceChannel channel = exchange.getRequestChannel();
            channel.getReadSetter().set(ignored -> read(channel, body, maxBytes, onBody));
            startDeadline();
            read(channel, body, maxBytes, onBody);
        }
    }

    /** For a body that is too long to {@link #receive}. It completes on the I/O thread. Safe on any thread. */
    CompletableFuture<Body.Piece> nextPiece() {
        CompletableFuture<Body.Piece> piece = new CompletableFuture<>();
        onIoThread(() -> {
            pendingPiece = Optional.of(piece);
            if (finished) {
                finish();
            } else if (exchange.isRequestComplete()) {
                piece.complete(new Body.Piece(new byte[0], true));
            } else if (!requestBytes.tryResize(2L * UPLOAD_PIECE_BYTES)) {
                piece.completeExceptionally(memory.refusal(2L * UPLOAD_PIECE_BYTES));
            } else {
                StreamSourceChannel channel = uploadChannel == null ? exchange.getRequestChannel() : uploadChannel;
                uploadChannel = channel;
                ByteBuffer buffer = ByteBuffer.allocate(UPLOAD_PIECE_BYTES);
                channel.getReadSetter().set(ignored -> fill(channel, buffer));
                startDeadline();
                fill(channel, buffer);
            }
        });
        return piece;
    }

    /** Safe on any thread. */
    void send(Reply reply) {
        onIoThread(() -> {
            closeBody = () -> workers.execute(reply.body()::close);
            if (finished) {
                finish();
                return;
            }
            sendNextPiece(reply);
        });
    }

    private void read(StreamSourceChannel channel, ByteArrayOutputStream body, int maxBytes, Consumer<byte[]> onBody) {
        ByteBuffer buffer = ByteBuffer.allocate(READ_BYTES);
        int count;
        try {
            while ((count = channel.read(buffer.clear())) > 0
                    && body.size() + count <= maxBytes
                    && tryReserve(body.size() + count)) {
                body.write(buffer.array(), 0, count);
            }
        } catch (IOException clientIsGone) {
            closeConnection();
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
            onBody.accept(body.toByteArray());
        } else if (body.size() + count > maxBytes) {
            refuseTooLarge(maxBytes);
        } else {
            requestBytes.resize(0);
            send(Reply.refusal(Outcome.ERROR.because("too many long bodies are arriving; try again")));
        }
        channel.getReadSetter().set(null); // Lets the body's buffer be collected.
    }

    private void fill(StreamSourceChannel channel, ByteBuffer buffer) {
        int count;
        try {
            do {
                count = channel.read(buffer);
            } while (count > 0 && buffer.hasRemaining());
        } catch (IOException clientIsGone) {
            closeConnection();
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
        pendingPiece.orElseThrow().complete(new Body.Piece(bytes, count < 0));
    }

    /** The buffer doubles as it grows. */
    private boolean tryReserve(int bodyBytes) {
        return bodyBytes <= UNCHARGED_BYTES || requestBytes.tryResize(2L * bodyBytes);
    }

    private void refuseTooLarge(int maxBytes) {
        send(Reply.error(413, "invalid: the body has more than " + maxBytes + " bytes"));
    }

    private void sendNextPiece(Reply reply) {
        CompletableFuture.completedFuture(reply.body())
                .thenComposeAsync(Body::next, readExecutor)
                .thenAccept(piece -> {
                    int length = piece.bytes().length;
                    boolean fits = length <= UNCHARGED_BYTES || pieceBytes.tryResize(length);
                    onIoThread(fits ? () -> write(piece, reply) : () -> failOutOfMemory(length));
                })
                .exceptionally(failure -> {
                    // The status may have been sent. Closing the connection shows the client that the body is
                    // incomplete.
                    LOG.warn("a reply was cut short: {}", failure.toString());
                    onIoThread(this::closeConnection);
                    return null;
                });
    }

    /** Once the status has been sent, only closing the connection can show the client that the body is incomplete. */
    private void failOutOfMemory(int bytes) {
        if (exchange.isResponseStarted()) {
            closeConnection();
        } else {
            closeBody.run();
            closeBody = () -> {};
            send(Reply.refusal(memory.refusal(bytes).verdict()));
        }
    }

    private void write(Body.Piece piece, Reply reply) {
        if (finished) {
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
            public void onComplete(HttpServerExchange ignored, Sender sender) {
                if (piece.last() || exchange.getRequestMethod().equals(Methods.HEAD)) {
                    exchange.endExchange();
                } else {
                    deadline.remove();
                    pieceBytes.resize(0);
                    sendNextPiece(reply);
                }
            }

            @Override
            public void onException(HttpServerExchange ignored, Sender sender, IOException failure) {
                closeConnection();
            }
        });
    }

    private void startDeadline() {
        deadline.remove();
        deadline = WorkerUtils.executeAfter(
                exchange.getIoThread(), this::closeConnection, STALL_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
    }

    private void closeConnection() {
        IoUtils.safeClose(exchange.getConnection());
        finish();
    }

    private void finish() {
        finished = true;
        pendingPiece.ifPresent(piece -> piece.completeExceptionally(Refused.invalid("the upload broke off")));
        requestBytes.close();
        pieceBytes.close();
        deadline.remove();
        closeBody.run();
        closeBody = () -> {};
    }

    private void onIoThread(Runnable task) {
        exchange.getIoThread().execute(task);
    }
}
