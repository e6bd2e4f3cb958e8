package dev.millrace.sync.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.schemas.event.RelayAddress;
import java.io.IOException;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import org.java_websocket.WebSocket;
import org.java_websocket.WebSocketImpl;
import org.java_websocket.client.WebSocketClient;
import org.java_websocket.exceptions.WebsocketNotConnectedException;
import org.java_websocket.framing.CloseFrame;
import org.java_websocket.framing.Framedata;
import org.java_websocket.handshake.ServerHandshake;

/** The WebSocket. The library runs one thread that reads and one that writes; any thread may send. */
final class Wire extends WebSocketClient {
    private static final int PING_SECONDS = 30;
    /** With this many frames unsent, a relay's pings go unanswered. Their answers would pile up without end. */
    private static final int MAX_UNSENT_FRAMES = 1024;

    final LongAdder bytesSent = new LongAdder();

    /** Completes with the cause once the connection is over. */
    final CompletableFuture<IOException> lost = new CompletableFuture<>();

    private final CompletableFuture<Boolean> opened = new CompletableFuture<>();
    private final CompletableFuture<Boolean> ended = new CompletableFuture<>();
    private final RelayAddress relay;
    private final Socket plain;

    /** Completes at the first pong. */
    final CompletableFuture<Boolean> ponged = new CompletableFuture<>();

    Wire(RelayAddress relay, ClientOptions options, IncomingFrames.Receiver receiver) throws IOException {
        super(URI.create(URI.create(relay.toString()).toASCIIString()), new IncomingFrames(receiver));
        this.relay = relay;
        addHeader("Host", relay.authority()); // The library finds no host in a name with an underscore.
        addHeader("User-Agent", "Millrace"); // By this name, another Millrace answers in the full style.
        options.headers().get().forEach(this::addHeader);
        plain = options.dialer().connect(relay, options.timeout());
    }

    /** The path and query as they were written, with only what is not ASCII escaped. */
    static String requestTarget(RelayAddress relay) {
        return URI.create("ws://host" + relay.target()).toASCIIString().substring("ws://host".length());
    }

    @SuppressWarnings("deprecation") // The other way in is a socket factory, which would hand over this same socket.
    void handshake(Duration timeout) throws IOException {
        try {
            setSocket(Tls.secure(plain, relay));
            plain.setSoTimeout(0);
        } catch (IOException e) {
            abort(e);
            throw e;
        }
        setDaemon(true);
        setTcpNoDelay(true);
        setConnectionLostTimeout(PING_SECONDS);
        connect();
        if (!opened.completeOnTimeout(false, timeout.toMillis(), TimeUnit.MILLISECONDS)
                .join()) {
            abort(new SocketTimeoutException("no answer to the WebSocket request"));
            throw lost.join();
        }
    }

    /** Queues without blocking. What bounds the queue is the number of requests that may await an answer. */
    void write(byte[] message) {
        try {
            send(new String(message, UTF_8));
            bytesSent.add(message.length);
        } catch (WebsocketNotConnectedException e) {
            abort(new IOException("the connection was lost"));
        }
    }

    void ping() {
        try {
            sendPing();
        } catch (WebsocketNotConnectedException e) {
            abort(new IOException("the connection was lost"));
        }
    }

    /** Sends a close frame, and gives the relay a moment to return it. */
    void goodbye(Duration patience) {
        close();
        ended.completeOnTimeout(false, patience.toMillis(), TimeUnit.MILLISECONDS)
                .join();
    }

    void abort(IOException cause) {
        lost.complete(cause);
        opened.complete(false);
        ended.complete(true);
        try {
            plain.close();
        } catch (IOException e) {
            cause.addSuppressed(e);
        }
    }

    @Override
    public void onOpen(ServerHandshake handshake) {
        opened.complete(true);
    }

    @Override
    public void onMessage(String message) {
        throw new IllegalStateException("IncomingFrames delivers every message itself");
    }

    @Override
    public void onWebsocketPing(WebSocket socket, Framedata ping) {
        if (((WebSocketImpl) socket).outQueue.size() < MAX_UNSENT_FRAMES) {
            super.onWebsocketPing(socket, ping);
        }
    }

    @Override
    public void onWebsocketPong(WebSocket socket, Framedata pong) {
        ponged.complete(true);
    }

    @Override
    public void onClose(int code, String reason, boolean remote) {
        String what = opened.isDone() ? "the connection was lost" : "the WebSocket request was refused";
        String why = code == CloseFrame.TOOBIG ? "a message was too large" : Objects.requireNonNullElse(reason, "");
        abort(new IOException(why.isEmpty() ? what : what + ": " + new Reason(why)));
    }

    @Override
    public void onError(Exception cause) {
        abort(new IOException("the connection was lost: " + new Reason(String.valueOf(cause.getMessage())), cause));
    }
}
