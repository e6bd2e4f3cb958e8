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

/** The ways in which a relay is measured. {@code length} is for those that last a set time. */
record Runs(String url, Duration length) {
    static final int SUBSCRIBERS = 100;

    private static final int WRITERS = 8;
    private static final int UNANSWERED = 256;
    private static final int READERS = 16;
    private static final Duration DELIVERY_WAIT = Duration.ofSeconds(30);
    private static final long FLAT_OUT = Long.MAX_VALUE;

    Figure ingest(List<Unverified> events) throws IOException {
        try (Crowd writers = new Crowd(url, WRITERS)) {
            return writers.start(publishing(events, FLAT_OUT)).join();
        }
    }

    /** One event at a time, each then asked for on another connection. */
    Figure latency(List<Unverified> events) throws IOException {
        try (Crowd pair = new Crowd(url, 2)) {
            Stopwatch watch = new Stopwatch();
            for (Unverified event : events) {
                long sent = System.nanoTime();
                watch.check(pair.connections.get(0).publish(event).await());
                watch.lap(sent);
                AtomicInteger found = new AtomicInteger();
                pair.connections.get(1).query(List.of(Filter.ALL.withIds(Set.of(event.id()))), copy -> found.set(1));
                watch.fault("not readable at their OK", 1 - found.get());
            }
            return watch.stop();
        }
    }

    Figure queries(List<Filter> filters) throws IOException {
        try (Crowd readers = new Crowd(url, READERS)) {
            readers.start(asking(filters, watch -> watch.nanos() < length.toNanos() / 2))
                    .join(); // To warm up.
            return readers.start(asking(filters, watch -> watch.nanos() < length.toNanos()))
                    .join();
        }
    }

    /** Queries, for as long as the events take at a set rate. */
    Figure queriesDuringIngest(List<Filter> filters, List<Unverified> events, long perSecond) throws IOException {
        try (Crowd writers = new Crowd(url, WRITERS);
                Crowd readers = new Crowd(url, READERS)) {
            CompletableFuture<Figure> load = writers.start(publishing(events, perSecond));
            return readers.start(asking(filters, watch -> !load.isDone()))
                    .join()
                    .beside(load.join());
        }
    }

    Figure fanOut(List<Unverified> notes) throws IOException, InterruptedException {
        Set<String> ids = notes.stream().map(Unverified::id).collect(Collectors.toSet());
        CountDownLatch deliveries = new CountDownLatch(SUBSCRIBERS * notes.size());
        try (Crowd subscribers = new Crowd(url, SUBSCRIBERS);
                Crowd writers = new Crowd(url, WRITERS)) {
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
            Stopwatch watch = new Stopwatch();
            Figure load = writers.start(publishing(notes, FLAT_OUT)).join();
            boolean complete =
                    deliveries.await(load.faults().isEmpty() ? DELIVERY_WAIT.toSeconds() : 0, TimeUnit.SECONDS);
            long missing = complete ? 0 : deliveries.getCount();
            watch.count((long) SUBSCRIBERS * notes.size() - missing);
            watch.fault("deliveries missing", missing);
            return watch.stop().beside(load);
        }
    }

    private static Crowd.Work publishing(List<Unverified> events, long perSecond) {
        AtomicInteger next = new AtomicInteger();
        return (connection, watch) -> {
            Deque<Pending<RelayMessage.Ok>> unanswered = new ArrayDeque<>();
            for (int number = next.getAndIncrement(); number < events.size(); number = next.getAndIncrement()) {
                LockSupport.parkNanos(number * 1_000_000_000L / perSecond - watch.nanos());
                unanswered.add(connection.publish(events.get(number)));
                watch.count(1);
                if (unanswered.size() == UNANSWERED) {
                    watch.check(unanswered.remove().await());
                }
            }
            for (Pending<RelayMessage.Ok> answer : unanswered) {
                watch.check(answer.await());
            }
        };
    }

    private static Crowd.Work asking(List<Filter> filters, Predicate<Stopwatch> goesOn) {
        AtomicInteger next = new AtomicInteger();
        return (connection, watch) -> {
            do {
                long sent = System.nanoTime();
                try {
                    connection.query(List.of(filters.get(next.getAndIncrement() % filters.size())), event -> {});
                    watch.lap(sent);
                } catch (RelayRefusal refusal) {
                    watch.fault("refused: " + refusal.getMessage(), 1);
                    return;
                }
            } while (goesOn.test(watch));
        };
    }
}
