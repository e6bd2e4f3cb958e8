package dev.millrace.gateway.api;

import dev.millrace.schemas.event.Outcome;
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
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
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

    private final HttpServerExchange exchange;
    private final Executor workers;

    /** Bytes that all requests together may hold in their bodies, beyond each one's first read. */
    private final Semaphore sharedRoom;

    private int charged;
    private XnioExecutor.Key deadline = () -> false;
    private Runnable release = () -> {};

    private boolean over;

    Transfer(HttpServerExchange exchange, Executor workers, Semaphore sharedRoom) {
        this.sharedRoom = sharedRoom;
        this.exchange = exchange;
        this.workers = workers;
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

    /** Safe on any thread. */
    void send(Reply reply) {
        onIoThread(() -> {
            release = () -> workers.execute(reply.body()::close);
            if (over) {
                finish();
                return;
            }
            exchange.setStatusCode(reply.status());
            reply.headers()
                    .forEach((name, value) -> exchange.getResponseHeaders().put(new HttpString(name), value));
            pull(reply.body());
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
            then.accept(body.toByteArray());
        } else if (body.size() + count > maxBytes) {
            refuseSize(maxBytes);
        } else {
            send(Reply.refusal(Outcome.ERROR.because("too many long bodies are arriving; try again")));
        }
        channel.getReadSetter().set(null); // Lets go of the body.
    }

    private boolean makeRoom(int bodyBytes) {
        int more = Math.max(0, bodyBytes - READ_BYTES - charged);
        boolean granted = sharedRoom.tryAcquire(more);
        charged += granted ? more : 0;
        return granted;
    }

    private void refuseSize(int maxBytes) {
        send(Reply.error(413, "invalid: the body has more than " + maxBytes + " bytes"));
    }

    private void pull(Body body) {
        CompletableFuture.completedFuture(body)
                .thenComposeAsync(Body::next, workers)
                .thenAccept(piece -> onIoThread(() -> write(piece, body)))
                .exceptionally(failure -> {
                    // The status may be out already. A broken connection tells the client that the rest is missing.
                    LOG.warn("a reply was cut short: {}", failure.toString());
                    onIoThread(this::hangUp);
                    return null;
                });
    }

    private void write(Body.Piece piece, Body body) {
        if (over) {
            return;
        }
        if (piece.last() && !exchange.isResponseStarted() && exchange.getStatusCode() != 204) {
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
                    pull(body);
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
        sharedRoom.release(charged);
        charged = 0;
        deadline.remove();
        release.run();
        release = () -> {};
    }

    private void onIoThread(Runnable task) {
        exchange.getIoThread().execute(task);
    }
}
