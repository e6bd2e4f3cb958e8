package dev.millrace.ops.limits;

import static org.awaitility.Awaitility.await;

import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.node.Worker;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Publishes a short note ten times a second, and remembers every answer that is not a plain OK. Whether the log answers in
 * time depends on the machine, so it sends such a note once more, unless {@code -Dlimits.strict=true}.
 */
final class QuietClient implements AutoCloseable {
    private static final boolean STRICT = Boolean.getBoolean("limits.strict");
    private static final String LATE = "error: the relay's log did not answer in time; try again";

    private final Author author = Author.stranger();
    private final List<String> faults = new CopyOnWriteArrayList<>();
    private final AtomicInteger stored = new AtomicInteger();
    private final AtomicLong slowestNanos = new AtomicLong();
    private final TestClient client;
    private final Worker worker;

    QuietClient(String url) {
        client = new TestClient(url);
        worker =
                Worker.every(Duration.ofMillis(100), "quiet", this::publish, failure -> faults.add(failure.toString()));
        worker.start();
    }

    /** Waits for one more OK, and returns what has gone wrong since the last call. */
    List<String> faults() {
        int before = stored.get();
        await().atMost(TestRelay.TIMEOUT).until(() -> stored.get() > before || !faults.isEmpty());
        List<String> found = List.copyOf(faults);
        faults.clear();
        return found;
    }

    /** The slowest is that since the last call. */
    String report() {
        return stored + " OKs, the slowest in " + slowestNanos.getAndSet(0) / 1_000_000 + " ms";
    }

    @Override
    public void close() {
        worker.close();
        client.close();
    }

    private void publish() {
        Event note = author.event(Author.now(), 7, Long.toString(System.nanoTime()));
        long start = System.nanoTime();
        TestClient.Ok ok = client.publish(note);
        boolean again = !STRICT && ok.message().equals(LATE);
        if (again) {
            ok = client.publish(note);
        }
        slowestNanos.accumulateAndGet(System.nanoTime() - start, Math::max);
        if (ok.equals(TestClient.Ok.STORED) || (again && ok.message().startsWith("duplicate:"))) {
            stored.incrementAndGet();
        } else {
            faults.add(ok.message());
        }
    }
}
