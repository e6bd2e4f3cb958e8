package dev.millrace.gateway.api;

import io.undertow.io.IoCallback;
import io.undertow.io.Sender;
import io.undertow.server.HttpServerExchange;
import io.undertow.util.Headers;
import io.undertow.util.HttpString;
import io.undertow.util.Methods;
import io.undertow.util.SameThreadExecutor;
import io.undertow.util.WorkerUtils;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.xnio.IoUtils;
import org.xnio.XnioExecutor;

/**
 * Moves one exchange's bytes in and out without blocking, and hangs up on a client that stalls. The connection's I/O
 * thread owns it.
 */
final class Transfer {
    private static final Logger LOG = LoggerFactory.getLogger(Transfer.class);
    private static final Duration PATIENCE = Duration.ofSeconds(60);

    private final HttpServerExchange exchange;
    private final Executor workers;
    private XnioExecutor.Key deadline = () -> false;
    private Runnable release = () -> {};
    private boolean tooLarge;
    private boolean over;

    Transfer(HttpServerExchange exchange, Executor workers) {
        this.exchange = exchange;
        this.workers = workers;
        exchange.addExchangeCompleteListener((ended, next) -> {
            onIoThread(this::finish);
            next.proceed();
        });
    }

    /** Memory grows with the bytes that come, not with those that a header announces. */
    void receive(int maxBytes, Consumer<byte[]> then) {
        if (exchange.getRequestContentLength() > maxBytes) {
            refuseSize(maxBytes);
            return;
        }
        ByteArrayOutputStream body = new ByteArrayOutputStream();
        startDeadline();
        exchange.getRequestReceiver()
                .receivePartialBytes(
                        (same, bytes, last) -> {
                            if (tooLarge || body.size() + bytes.length > maxBytes) {
                                refuseSize(maxBytes);
                                return;
                            }
                            body.writeBytes(bytes);
                            if (last) {
                                deadline.remove();
                                keepOpen(() -> then.accept(body.toByteArray()));
                            }
                        },
                        (same, failure) -> hangUp());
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

    private void refuseSize(int maxBytes) {
        if (!tooLarge) {
            tooLarge = true;
            keepOpen(() -> send(Reply.error(413, "invalid: the body has more than " + maxBytes + " bytes")));
        }
    }

    /** Undertow ends an exchange when a callback of its own returns, unless the exchange is dispatched. */
    private void keepOpen(Runnable task) {
        exchange.dispatch(SameThreadExecutor.INSTANCE, task);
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
        deadline.remove();
        release.run();
        release = () -> {};
    }

    private void onIoThread(Runnable task) {
        exchange.getIoThread().execute(task);
    }
}
