package dev.millrace.ops.bench;

import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.Dialer;
import dev.millrace.sync.client.RelayConnection;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** Some connections to the relay, which work side by side, a thread for each. */
final class Crowd implements AutoCloseable {
    private static final ClientOptions OPTIONS =
            new ClientOptions(Dialer.DIRECT, Optional.empty(), Map::of, Duration.ofSeconds(60));

    interface Work {
        void run(RelayConnection connection, Stopwatch watch) throws IOException;
    }

    final List<RelayConnection> connections = new ArrayList<>();

    Crowd(String url, int size) throws IOException {
        try {
            while (connections.size() < size) {
                connections.add(RelayConnection.open(url, OPTIONS));
            }
        } catch (IOException e) {
            close();
            throw e;
        }
    }

    CompletableFuture<Figure> start(Work work) {
        List<CompletableFuture<Figure>> parts = connections.stream()
                .map(connection -> CompletableFuture.supplyAsync(() -> run(work, connection), Crowd::onOwnThread))
                .toList();
        return CompletableFuture.allOf(parts.toArray(CompletableFuture<?>[]::new))
                .thenApply(done -> Figure.together(
                        parts.stream().map(CompletableFuture::join).toList()));
    }

    @Override
    public void close() {
        connections.forEach(RelayConnection::close);
    }

    private static Figure run(Work work, RelayConnection connection) {
        Stopwatch watch = new Stopwatch();
        try {
            work.run(connection, watch);
            return watch.stop();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static void onOwnThread(Runnable task) {
        Thread thread = new Thread(task, "bench");
        thread.setDaemon(true);
        thread.start();
    }
}
