package dev.millrace.ops.operator;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.Logging;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.node.Worker;
import java.io.Closeable;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.apache.commons.io.IOUtils;
import org.slf4j.LoggerFactory;

/** Loopback RPC port for commands: the node's listener, and the client side in {@link #call}. */
public final class OperatorPort implements AutoCloseable {
    private static final int MAX_COMMANDS = 16;
    private static final int HANDSHAKE_TIMEOUT_MILLIS = 5000;

    private final ServerSocket listener = new ServerSocket(0, MAX_COMMANDS, InetAddress.getLoopbackAddress());
    private final Set<Socket> connections = ConcurrentHashMap.newKeySet();
    private final ExecutorService executor = new ThreadPoolExecutor(
            0, MAX_COMMANDS, 10, TimeUnit.SECONDS, new SynchronousQueue<>(), task -> new Thread(task, "command"));
    private final String secret;
    private final Map<String, Operation> operations;
    private final Worker acceptor;

    public OperatorPort(String secret, Map<String, Operation> operations, Consumer<Throwable> fatal)
            throws IOException {
        this.secret = secret;
        this.operations = Map.copyOf(operations);
        acceptor = new Worker("operator-port", this::accept, () -> closeQuietly(listener), fatal);
        acceptor.start();
    }

    /** Starts an operation on the node at this port. Empty if no node with this secret is there. */
    public static Optional<Conversation> call(int port, String secret, String operation, JsonNode arguments)
            throws IOException {
        Socket socket;
        try {
            socket = new Socket(InetAddress.getLoopbackAddress(), port);
        } catch (ConnectException notListening) {
            return Optional.empty();
        }
        if (!handshake(socket, secret, "command", "node")) {
            socket.close();
            return Optional.empty();
        }
        Conversation conversation = new Conversation(socket);
        conversation.send(Json.object().put("operation", operation).set("arguments", arguments));
        return Optional.of(conversation);
    }

    public int port() {
        return listener.getLocalPort();
    }

    @Override
    public void close() throws InterruptedException {
        acceptor.close();
        connections.forEach(OperatorPort::closeQuietly);
        executor.shutdown();
        boolean unused = executor.awaitTermination(5, TimeUnit.SECONDS);
    }

    private void accept() throws IOException {
        Socket client = listener.accept();
        try {
            executor.execute(() -> serve(client));
        } catch (RejectedExecutionException tooMany) {
            client.close();
        }
    }

    private void serve(Socket client) {
        connections.add(client);
        try (Conversation conversation = new Conversation(client)) {
            if (handshake(client, secret, "node", "command")) {
                run(conversation);
            }
        } catch (IOException disconnected) {
            LoggerFactory.getLogger(Logging.FILE_ONLY).debug("A command hung up", disconnected);
        } finally {
            connections.remove(client);
        }
    }

    private void run(Conversation conversation) throws IOException {
        try {
            JsonNode request = conversation.receiveJson().orElseThrow();
            Operation operation = operations.get(request.path("operation").asText());
            if (operation == null) {
                throw new Failure("the running relay cannot do that: it is another version, or has other roles");
            }
            operation.run(request.path("arguments"), conversation);
            conversation.end();
        } catch (Exception e) {
            LoggerFactory.getLogger(Logging.FILE_ONLY).warn("A command failed", e);
            conversation.fail(Errors.describe(e));
        }
    }

    /** Mutual challenge-response that does not reveal the secret: after a crash, another process may own the port. */
    private static boolean handshake(Socket socket, String secret, String ownRole, String peerRole) {
        byte[] challenge = new byte[32];
        new SecureRandom().nextBytes(challenge);
        try {
            socket.setSoTimeout(HANDSHAKE_TIMEOUT_MILLIS);
            socket.getOutputStream().write(challenge);
            socket.getOutputStream().write(proof(socket.getInputStream().readNBytes(32), ownRole, secret));
            boolean proved =
                    MessageDigest.isEqual(socket.getInputStream().readNBytes(32), proof(challenge, peerRole, secret));
            socket.setSoTimeout(0);
            return proved;
        } catch (IOException e) {
            return false;
        }
    }

    private static byte[] proof(byte[] challenge, String role, String secret) {
        return Sha256.of(Hex.encode(challenge) + role + secret);
    }

    private static void closeQuietly(Closeable socket) {
        IOUtils.closeQuietly(socket);
    }
}
