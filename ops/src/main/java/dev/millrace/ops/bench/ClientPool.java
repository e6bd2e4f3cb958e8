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

/** A set of connections to the relay that run in parallel, with one thread each. */
final class ClientPool implements AutoCloseable {
    private static final ClientOptions OPTIONS =
            new ClientOptions(Dialer.DIRECT, Optional.empty(), Map::of, Duration.ofSeconds(60));

    interface Task {
        void run(RelayConnection connection, Stopwatch stopwatch) throws IOException;
    }

    final List<RelayConnection> connections = new ArrayList<>();

    ClientPool(String url, int size) throws IOException {
        try {
            while (connections.size() < size) {
                connections.add(RelayConnection.open(url, OPTIONS));
            }
        } catch (IOException e) {
            close();
            throw e;
        }
    }

    CompletableFuture<Measurement> start(Task task) {
        List<CompletableFuture<Measurement>> parts = connections.stream()
                .map(connection ->
                        CompletableFuture.supplyAsync(() -> run(task, connection), ClientPool::runOnNewThread))
                .toList();
        return CompletableFuture.allOf(parts.toArray(CompletableFuture<?>[]::new))
                .thenApply(done -> Measurement.merge(
                        parts.stream().map(CompletableFuture::join).toList()));
    }

    @Override
    public void close() {
        connections.forEach(RelayConnection::close);
    }

    private static Measurement run(Task task, RelayConnection connection) {
        Stopwatch stopwatch = new Stopwatch();
        try {
            task.run(connection, stopwatch);
            return stopwatch.stop();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static void runOnNewThread(Runnable task) {
        Thread thread = new Thread(task, "bench");
        thread.setDaemon(true);
        thread.start();
    }
}
