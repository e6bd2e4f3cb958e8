package dev.millrace.ops;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.node.DataFolder;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.node.Product;
import dev.millrace.ops.serving.Serving;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.Snapshot;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;

/** A whole relay in this process: broker, validator, index and gateway. */
public final class TestRelay implements AutoCloseable {
    public static final Duration TIMEOUT = Duration.ofSeconds(60);

    private static final HttpClient HTTP =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    private static TestRelay shared;

    private final Node node;

    private TestRelay(Node node) {
        this.node = node;
    }

    /**
     * One relay for all tests that need no other, since starting takes seconds. Each test keeps to its own authors and
     * tags. It indexes the tag {@code client}, and is also known as {@code wss://relay.example}.
     */
    public static synchronized TestRelay shared() {
        if (shared == null) {
            Path data = call(() -> Files.createTempDirectory("millrace"));
            int port = Ports.next();
            TestRelay relay = start(
                    data,
                    port,
                    "index.tags=client",
                    "relay.urls=ws://127.0.0.1:" + port + ",wss://relay.example",
                    "relay.owner=" + Author.named("owner").pubkey(),
                    "limits.rate_limit=false");
            Runtime.getRuntime().addShutdownHook(new Thread(() -> {
                relay.close();
                call(() -> PathUtils.deleteDirectory(data));
            }));
            shared = relay;
        }
        return shared;
    }

    /** Returns when it is ready. Each setting is {@code key=value}. */
    public static TestRelay start(Path data, String... settings) {
        return start(data, Ports.next(), settings);
    }

    public static TestRelay start(Path data, int port, String... settings) {
        Product product = new Millrace();
        Settings loaded = Settings.load(product.settings(), List.of(settings), Map.of(), Optional.empty());
        InetSocketAddress address = new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
        Node node = call(() -> Node.start(product, new DataFolder(data), loaded, Optional.of(address))
                .orElseThrow());
        return call(() -> {
            assertThat(node.awaitReady(TIMEOUT)).as("ready").isTrue();
            Serving.listen(node);
            return new TestRelay(node);
        });
    }

    public Node node() {
        return node;
    }

    public int port() {
        return node.address().orElseThrow().getPort();
    }

    public String url() {
        return "ws://127.0.0.1:" + port();
    }

    public TestClient connect() {
        return new TestClient(url());
    }

    /** Headers come in pairs of name and value. */
    public HttpResponse<String> get(String path, String... headers) {
        HttpRequest.Builder request = HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port() + path));
        return call(() -> HTTP.send(
                (headers.length == 0 ? request : request.headers(headers)).build(),
                HttpResponse.BodyHandlers.ofString()));
    }

    /** Runs a command on this relay's data, in a process of its own. */
    public Cli.Result run(String... arguments) {
        return Cli.run(Stream.concat(
                        Stream.of(arguments),
                        Stream.of("--data", node.folder().root().toString()))
                .toArray(String[]::new));
    }

    /** All that the relay holds and that matches, as {@code export} would list it. */
    public List<String> heldIds(Filter filter) {
        try (Snapshot snapshot = node.store().snapshot()) {
            List<String> ids = new ArrayList<>();
            snapshot.scan(filter, Visibility.EVERYTHING).forEachRemaining(hit -> ids.add(hit.id()));
            return ids;
        }
    }

    @Override
    public void close() {
        node.close();
    }

    public static <T> T call(Callable<T> action) {
        try {
            return action.call();
        } catch (RuntimeException e) {
            throw e;
        } catch (Exception e) {
            throw new IllegalStateException(e);
        }
    }
}
