package dev.millrace.sync.client;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Reconnects to one relay, with backoff and jitter. One thread runs it, and any may close it. */
public final class Reconnector implements AutoCloseable {
    private static final Duration INITIAL_BACKOFF = Duration.ofMillis(500);
    private static final Duration MAX_BACKOFF = Duration.ofSeconds(30);

    public interface Session {
        /** Uses one connection. Returning ends the reconnector, and throwing asks for another connection. */
        void run(RelayConnection connection) throws IOException;

        /** Called when a connection fails or ends. Returns the delay before the next attempt. */
        Duration failed(IOException cause, Duration suggested);
    }

    private final String url;
    private final ClientOptions options;
    private final CountDownLatch closed = new CountDownLatch(1);
    private volatile @Nullable RelayConnection current;

    public Reconnector(String url, ClientOptions options) {
        this.url = url;
        this.options = options;
    }

    /** Returns when a session does, or after {@link #close}. */
    public void run(Session session) throws InterruptedException {
        Backoff backoff = new Backoff(INITIAL_BACKOFF, MAX_BACKOFF);
        while (closed.getCount() > 0) {
            long startNanos = System.nanoTime();
            try (RelayConnection connection = RelayConnection.open(url, options)) {
                current = connection;
                if (closed.getCount() > 0) {
                    session.run(connection);
                }
                return;
            } catch (IOException e) {
                if (System.nanoTime() - startNanos > MAX_BACKOFF.toNanos()) {
                    backoff.reset();
                }
                if (closed.getCount() > 0) {
                    closed.await(session.failed(e, backoff.next()).toMillis(), TimeUnit.MILLISECONDS);
                }
            }
        }
    }

    /** Does not block. */
    @Override
    public void close() {
        closed.countDown();
        RelayConnection connection = current;
        if (connection != null) {
            connection.abort(new IOException("the connection was closed"));
        }
    }
}
