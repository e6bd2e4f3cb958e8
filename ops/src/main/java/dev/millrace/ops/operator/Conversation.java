package dev.millrace.ops.operator;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.net.Socket;
import java.net.SocketException;
import java.util.Optional;

/**
 * Command message channel: length-prefixed messages in both directions, over the loopback socket between a command and
 * a node. It is unrelated to the gateway's class of the same name. One thread may receive while others send.
 */
public final class Conversation implements AutoCloseable {
    public static final int MAX_MESSAGE_BYTES = 32 << 20;

    private static final int END = -1;
    private static final int FAILURE = -2;
    private static final int BUFFER_BYTES = 64 << 10;

    private final Socket socket;
    private final DataInputStream in;
    private final DataOutputStream out;
    private volatile String summary = "";

    Conversation(Socket socket) throws IOException {
        this.socket = socket;
        socket.setTcpNoDelay(true);
        in = new DataInputStream(new BufferedInputStream(socket.getInputStream(), BUFFER_BYTES));
        out = new DataOutputStream(new BufferedOutputStream(socket.getOutputStream(), BUFFER_BYTES));
    }

    /** For bulk data: the message may stay in a buffer until {@link #flush}. */
    public synchronized void send(byte[] message) throws IOException {
        out.writeInt(message.length);
        out.write(message);
    }

    public synchronized void send(JsonNode message) throws IOException {
        send(message.toString().getBytes(UTF_8));
        flush();
    }

    public synchronized void flush() throws IOException {
        out.flush();
    }

    /** Tells the other side that nothing more is coming. */
    public synchronized void end() throws IOException {
        out.writeInt(END);
        flush();
    }

    /** Empty once the other side has ended. Throws {@link Failure} if it has failed or disconnected. */
    public Optional<byte[]> receive() throws IOException {
        try {
            int length = in.readInt();
            if (length == FAILURE) {
                throw new Failure(in.readUTF());
            }
            if (length == END) {
                return Optional.empty();
            }
            if (length < 0 || length > MAX_MESSAGE_BYTES) {
                throw new IOException("a message of " + length + " bytes is too long");
            }
            byte[] message = new byte[length];
            in.readFully(message);
            return Optional.of(message);
        } catch (EOFException | SocketException e) {
            throw new Failure("the relay stopped before it had finished");
        }
    }

    public Optional<JsonNode> receiveJson() throws IOException {
        return receive().map(message -> Json.tree(new String(message, UTF_8)));
    }

    /**
     * For the node's side: sets the summary of the operation's result, for its log line. It must not contain a secret.
     */
    @Internal
    public void summarize(String text) {
        summary = text;
    }

    String summary() {
        return summary;
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }

    synchronized void fail(String reason) throws IOException {
        out.writeInt(FAILURE);
        out.writeUTF(reason.substring(0, Math.min(reason.length(), 2000)));
        flush();
    }
}
