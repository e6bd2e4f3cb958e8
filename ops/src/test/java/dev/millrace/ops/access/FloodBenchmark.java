package dev.millrace.ops.access;

import dev.millrace.ops.TestClient;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.SecretKey;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** How long a quiet client waits for its OKs while another sends as fast as the relay reads. Takes a local port. */
public final class FloodBenchmark {
    private static final int FLOOD = 100_000;
    private static final int QUIET_PAUSE_MILLIS = 10;

    private FloodBenchmark() {}

    public static void main(String[] arguments) throws InterruptedException {
        String url = "ws://127.0.0.1:" + Integer.parseInt(arguments[0]);
        List<SecretKey> keys = Stream.generate(SecretKey::generate).limit(100).toList();
        List<Event> flood = IntStream.range(0, FLOOD)
                .parallel()
                .mapToObj(number -> note(keys.get(number % keys.size()), number))
                .toList();
        SecretKey quietKey = SecretKey.generate();
        List<Double> waits = new ArrayList<>();
        try (TestClient flooder = new TestClient(url);
                TestClient quiet = new TestClient(url)) {
            long start = System.nanoTime();
            CompletableFuture<Void> sent =
                    CompletableFuture.runAsync(() -> flood.forEach(flooder::send), task -> new Thread(task).start());
            CompletableFuture<Long> accepted = CompletableFuture.supplyAsync(
                    () -> flood.stream()
                            .filter(event -> flooder.next(null, "OK").get(2).asBoolean())
                            .count(),
                    task -> new Thread(task).start());
            while (!accepted.isDone()) {
                Event note = note(quietKey, waits.size());
                long sentNanos = System.nanoTime();
                if (!quiet.publish(note).accepted()) {
                    throw new IllegalStateException("the quiet client was refused; lift the rate limits");
                }
                waits.add((System.nanoTime() - sentNanos) / 1e6);
                Thread.sleep(QUIET_PAUSE_MILLIS);
            }
            sent.join();
            Collections.sort(waits);
            System.out.printf(
                    "flood: %d accepted, %.0f a second; quiet: %d events, p50 %.0f ms, p99 %.0f ms, most %.0f ms%n",
                    accepted.join(),
                    FLOOD * 1e9 / (System.nanoTime() - start),
                    waits.size(),
                    waits.get(waits.size() / 2),
                    waits.get(waits.size() * 99 / 100),
                    waits.get(waits.size() - 1));
        }
    }

    private static Event note(SecretKey key, int number) {
        return key.sign(Instant.now().getEpochSecond(), Kinds.NOTE, List.of(), "some ordinary words, number " + number);
    }
}
