package dev.millrace.ops.limits;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.Ports;
import dev.millrace.ops.RawSocket;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.ops.operator.Conversation;
import dev.millrace.ops.operator.OperatorPort;
import dev.millrace.sync.Peer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;

/** The distribution's relay with the least heap that it takes by default, and the heavy clients that a test has connected to it. */
final class LimitedRelay implements AutoCloseable {
    final int port = Ports.next();

    private final Path data;
    private final Path console;
    private final Process process;
    private final List<AutoCloseable> clients = new CopyOnWriteArrayList<>();
    private final HttpClient http =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    /** Rates are lifted, but each address that a proxy names still has its share of the memory. */
    LimitedRelay(Path folder) throws IOException {
        data = folder.resolve("data");
        console = folder.resolve("console.txt");
        ProcessBuilder serve = command("serve", "--port", "" + port);
        Stream.of(
                        "trusted_proxies=127.0.0.1",
                        "events_per_minute=100000000",
                        "requests_per_minute=100000000",
                        "connections_per_minute=100000000")
                .forEach(setting -> serve.command().addAll(List.of("--set", "limits." + setting)));
        process =
                serve.redirectErrorStream(true).redirectOutput(console.toFile()).start();
        await().atMost(TestRelay.TIMEOUT).until(() -> console().contains("Ready at") || !process.isAlive());
        assertThat(console()).contains("Ready at");
    }

    ProcessBuilder command(String... arguments) {
        ProcessBuilder command = new ProcessBuilder(
                Path.of("target/millrace/bin/millrace").toAbsolutePath().toString());
        command.environment().put("JAVA_OPTS", "-Xmx512m");
        command.command().addAll(List.of(arguments));
        command.command().addAll(List.of("--data", data.toString()));
        return command;
    }

    /** As {@code peers add} does, but with no process to start. */
    void addPeer(Peer peer) throws IOException {
        int operatorPort =
                Integer.parseInt(Files.readString(data.resolve("operator-port")).strip());
        try (Conversation call = OperatorPort.call(
                        operatorPort, new DataFolder(data).secret(), "peers-add", peer.toJson())
                .orElseThrow()) {
            call.receive();
        }
    }

    String url() {
        return "ws://127.0.0.1:" + port;
    }

    /** It stays open until {@link #hangUp}, and reads nothing unless it is told to. */
    RawSocket connect(int address, boolean compressing) throws IOException {
        RawSocket socket = compressing
                ? new RawSocket(port, forwardedFor(address), "Sec-WebSocket-Extensions: permessage-deflate")
                : new RawSocket(port, forwardedFor(address));
        clients.add(socket);
        return socket;
    }

    /** Sends these bytes, which need not be a whole request, and reads nothing. */
    void stall(String request) throws IOException {
        Socket socket = new Socket();
        clients.add(socket);
        socket.setReceiveBufferSize(4 << 10);
        socket.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
        try {
            socket.getOutputStream().write(request.getBytes(UTF_8));
        } catch (SocketException refused) {
            socket.close();
        }
    }

    static String forwardedFor(int address) {
        return "X-Forwarded-For: 198.51.100." + address;
    }

    /** A body makes it a POST. */
    HttpResponse<String> send(String path, String type, byte[] body) {
        HttpRequest.Builder request = HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path))
                .timeout(TestRelay.TIMEOUT.multipliedBy(2));
        if (body.length > 0) {
            request.header("Content-Type", type).POST(HttpRequest.BodyPublishers.ofByteArray(body));
        }
        return TestRelay.call(() -> http.send(request.build(), HttpResponse.BodyHandlers.ofString()));
    }

    HttpResponse<String> get(String path) {
        return send(path, "", new byte[0]);
    }

    long budgetUsed() {
        return get("/metrics")
                .body()
                .lines()
                .filter(line -> line.startsWith("millrace_budget_used_bytes "))
                .mapToLong(line -> (long) Double.parseDouble(line.split(" ")[1]))
                .findAny()
                .orElseThrow();
    }

    String console() throws IOException {
        return Files.readString(console);
    }

    void hangUp() {
        clients.forEach(client -> TestRelay.call(() -> {
            client.close();
            return client;
        }));
        clients.clear();
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
        hangUp();
    }
}
