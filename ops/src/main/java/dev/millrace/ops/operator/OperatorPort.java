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

/** The node's listener for commands, and the way that a command calls it. */
public final class OperatorPort implements AutoCloseable {
    private static final int MAX_COMMANDS = 16;
    private static final int GREETING_TIMEOUT_MILLIS = 5000;

    private final ServerSocket listener = new ServerSocket(0, MAX_COMMANDS, InetAddress.getLoopbackAddress());
    private final Set<Socket> callers = ConcurrentHashMap.newKeySet();
    private final ExecutorService threads = new ThreadPoolExecutor(
            0, MAX_COMMANDS, 10, TimeUnit.SECONDS, new SynchronousQueue<>(), task -> new Thread(task, "command"));
    private final String secret;
    private final Map<String, Operation> operations;
    private final Worker acceptor;

    public OperatorPort(String secret, Map<String, Operation> operations, Consumer<Throwable> fatal)
            throws IOException {
        this.secret = secret;
        this.operations = Map.copyOf(operations);
        acceptor = new Worker("operator-port", this::accept, () -> hangUp(listener), fatal);
        acceptor.start();
    }

    /** Starts an operation on the node at this port. Empty if no node with this secret is there. */
    public static Optional<Conversation> call(int port, String secret, String operation, JsonNode arguments)
            throws IOException {
        Socket socket;
        try {
            socket = new Socket(InetAddress.getLoopbackAddress(), port);
        } catch (ConnectException nobodyThere) {
            return Optional.empty();
        }
        if (!greet(socket, secret, "command", "node")) {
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
        callers.forEach(OperatorPort::hangUp);
        threads.shutdown();
        boolean unused = threads.awaitTermination(5, TimeUnit.SECONDS);
    }

    private void accept() throws IOException {
        Socket caller = listener.accept();
        try {
            threads.execute(() -> serve(caller));
        } catch (RejectedExecutionException tooMany) {
            caller.close();
        }
    }

    private void serve(Socket caller) {
        callers.add(caller);
        try (Conversation conversation = new Conversation(caller)) {
            if (greet(caller, secret, "node", "command")) {
                run(conversation);
            }
        } catch (IOException callerIsGone) {
            LoggerFactory.getLogger(Logging.FILE_ONLY).debug("A command hung up", callerIsGone);
        } finally {
            callers.remove(caller);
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

    /** Each side proves that it has the secret without telling it: after a crash, the port may be anyone's. */
    private static boolean greet(Socket socket, String secret, String self, String other) {
        byte[] challenge = new byte[32];
        new SecureRandom().nextBytes(challenge);
        try {
            socket.setSoTimeout(GREETING_TIMEOUT_MILLIS);
            socket.getOutputStream().write(challenge);
            socket.getOutputStream().write(proof(socket.getInputStream().readNBytes(32), self, secret));
            boolean proved =
                    MessageDigest.isEqual(socket.getInputStream().readNBytes(32), proof(challenge, other, secret));
            socket.setSoTimeout(0);
            return proved;
        } catch (IOException e) {
            return false;
        }
    }

    private static byte[] proof(byte[] challenge, String role, String secret) {
        return Sha256.of(Hex.encode(challenge) + role + secret);
    }

    private static void hangUp(Closeable socket) {
        IOUtils.closeQuietly(socket);
    }
}
