package dev.millrace.ops.bench;

import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.client.Pending;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayMessage;
import dev.millrace.sync.client.RelayRefusal;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** The benchmark scenarios. {@code duration} is how long the timed query runs last. */
record Benchmarks(String url, Duration duration) {
    static final int SUBSCRIBERS = 100;

    private static final int WRITERS = 8;
    private static final int MAX_IN_FLIGHT = 256;
    private static final int READERS = 16;
    private static final Duration DELIVERY_TIMEOUT = Duration.ofSeconds(30);
    private static final long UNLIMITED_RATE = Long.MAX_VALUE;

    Measurement ingest(List<Unverified> events) throws IOException {
        try (ClientPool writers = new ClientPool(url, WRITERS)) {
            return writers.start(publishTask(events, UNLIMITED_RATE)).join();
        }
    }

    /** Publishes one event at a time, and after each OK queries for it on another connection. */
    Measurement latency(List<Unverified> events) throws IOException {
        try (ClientPool pair = new ClientPool(url, 2)) {
            Stopwatch stopwatch = new Stopwatch();
            for (Unverified event : events) {
                long sentAtNanos = System.nanoTime();
                stopwatch.recordOk(pair.connections.get(0).publish(event).await());
                stopwatch.recordLatency(sentAtNanos);
                AtomicInteger found = new AtomicInteger();
                pair.connections.get(1).query(List.of(Filter.ALL.withIds(Set.of(event.id()))), copy -> found.set(1));
                stopwatch.recordFault("not readable at their OK", 1 - found.get());
            }
            return stopwatch.stop();
        }
    }

    Measurement queries(List<Filter> filters) throws IOException {
        try (ClientPool readers = new ClientPool(url, READERS)) {
            readers.start(queryTask(filters, stopwatch -> stopwatch.elapsedNanos() < duration.toNanos() / 2))
                    .join(); // To warm up.
            return readers.start(queryTask(filters, stopwatch -> stopwatch.elapsedNanos() < duration.toNanos()))
                    .join();
        }
    }

    /** Runs queries for as long as it takes to publish the events at the given rate. */
    Measurement queriesDuringIngest(List<Filter> filters, List<Unverified> events, long perSecond) throws IOException {
        try (ClientPool writers = new ClientPool(url, WRITERS);
                ClientPool readers = new ClientPool(url, READERS)) {
            CompletableFuture<Measurement> load = writers.start(publishTask(events, perSecond));
            return readers.start(queryTask(filters, stopwatch -> !load.isDone()))
                    .join()
                    .withFaultsOf(load.join());
        }
    }

    Measurement fanOut(List<Unverified> notes) throws IOException, InterruptedException {
        Set<String> ids = notes.stream().map(Unverified::id).collect(Collectors.toSet());
        CountDownLatch deliveries = new CountDownLatch(SUBSCRIBERS * notes.size());
        try (ClientPool subscribers = new ClientPool(url, SUBSCRIBERS);
                ClientPool writers = new ClientPool(url, WRITERS)) {
            for (RelayConnection subscriber : subscribers.connections) {
                subscriber
                        .subscribe(
                                List.of(Filter.ALL.withKinds(Set.of(Kinds.NOTE)).withLimit(0)), note -> {
                                    if (ids.contains(note.id())) {
                                        deliveries.countDown();
                                    }
                                })
                        .await();
            }
            Stopwatch stopwatch = new Stopwatch();
            Measurement load = writers.start(publishTask(notes, UNLIMITED_RATE)).join();
            boolean complete =
                    deliveries.await(load.faults().isEmpty() ? DELIVERY_TIMEOUT.toSeconds() : 0, TimeUnit.SECONDS);
            long missing = complete ? 0 : deliveries.getCount();
            stopwatch.addOperations((long) SUBSCRIBERS * notes.size() - missing);
            stopwatch.recordFault("deliveries missing", missing);
            return stopwatch.stop().withFaultsOf(load);
        }
    }

    private static ClientPool.Task publishTask(List<Unverified> events, long perSecond) {
        AtomicInteger next = new AtomicInteger();
        return (connection, stopwatch) -> {
            Deque<Pending<RelayMessage.Ok>> inFlight = new ArrayDeque<>();
            for (int number = next.getAndIncrement(); number < events.size(); number = next.getAndIncrement()) {
                LockSupport.parkNanos(number * 1_000_000_000L / perSecond - stopwatch.elapsedNanos());
                inFlight.add(connection.publish(events.get(number)));
                stopwatch.addOperations(1);
                if (inFlight.size() == MAX_IN_FLIGHT) {
                    stopwatch.recordOk(inFlight.remove().await());
                }
            }
            for (Pending<RelayMessage.Ok> answer : inFlight) {
                stopwatch.recordOk(answer.await());
            }
        };
    }

    private static ClientPool.Task queryTask(List<Filter> filters, Predicate<Stopwatch> shouldContinue) {
        AtomicInteger next = new AtomicInteger();
        return (connection, stopwatch) -> {
            do {
                long sentAtNanos = System.nanoTime();
                try {
                    connection.query(List.of(filters.get(next.getAndIncrement() % filters.size())), event -> {});
                    stopwatch.recordLatency(sentAtNanos);
                } catch (RelayRefusal refusal) {
                    stopwatch.recordFault("refused: " + refusal.getMessage(), 1);
                    return;
                }
            } while (shouldContinue.test(stopwatch));
        };
    }
}
