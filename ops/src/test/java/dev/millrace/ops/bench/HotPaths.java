package dev.millrace.ops.bench;

import dev.millrace.indexer.store.Change;
import dev.millrace.indexer.store.Index;
import dev.millrace.indexer.store.Progress;
import dev.millrace.indexer.store.Shape;
import dev.millrace.indexer.text.SearchText;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.Rules;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.validator.signatures.Notary;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/** JMH benchmarks of what is done for each event and each query. {@code mvn -Dquick -DskipTests -Pjmh clean test} runs them. */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Fork(1)
@Warmup(iterations = 10, time = 1)
@Measurement(iterations = 5, time = 1)
public class HotPaths {
    private static final int SAMPLES = 4096;
    private static final int BATCH = 256;

    /** Gives another event of the workload each time. */
    @State(Scope.Thread)
    public static class Events {
        private final Workload workload = new Workload(SAMPLES);
        private final List<Unverified> sent =
                Stream.generate(workload::event).limit(SAMPLES).toList();
        private final List<Event> parsed =
                sent.stream().map(event -> EventJson.parse(event.json())).toList();
        private final List<Entry> entries = parsed.stream().map(HotPaths::entry).toList();
        private final Notary notary = new Notary();
        private int turn;

        <T> T next(List<T> all) {
            return all.get(turn++ & (SAMPLES - 1));
        }
    }

    /** An index of 100,000 events, written as a busy relay would write them. */
    @State(Scope.Thread)
    public static class Store {
        private static final int SIZE = 100_000;
        private static final int FLUSHED_AT_ONCE = 8000;

        private final Workload workload = new Workload(SIZE);
        private Path folder;
        private Index index;
        private List<Filter> filters;
        private List<Filter> searches;
        private int turn;

        @Setup
        public void fill() throws IOException {
            folder = Files.createTempDirectory("millrace-jmh");
            Index.Options options = new Index.Options(Clock.systemUTC(), Duration.ofMinutes(1), Duration.ofDays(1));
            index = new Index(
                    folder, "log", List.of(0L), new Shape(Rules.DEFAULTS), options, Throwable::printStackTrace);
            for (long count = 1; count <= SIZE; count++) {
                Entry entry = entry(EventJson.parse(workload.event().json()));
                index.apply(
                        Change.of(0, entry, index.shape()).stream().toList(),
                        new Progress(List.of(count), List.of(count)));
                if (count % FLUSHED_AT_ONCE == 0 || count == SIZE) {
                    index.commit();
                }
            }
            filters = Stream.generate(workload::filter)
                    .map(filter -> filter.withLimit(filter.limit().orElse(500)))
                    .limit(SAMPLES)
                    .toList();
            searches = Stream.generate(workload::search).limit(SAMPLES).toList();
        }

        @TearDown
        public void remove() throws IOException {
            index.close();
            PathUtils.deleteDirectory(folder);
        }

        /** Returns the bytes that would be sent. */
        int answerNext(List<Filter> all) {
            try (Snapshot snapshot = index.snapshot().orElseThrow()) {
                return snapshot.query(List.of(all.get(turn++ & (SAMPLES - 1))), Visibility.ANONYMOUS).hits().stream()
                        .mapToInt(hit -> hit.json().length)
                        .sum();
            }
        }
    }

    @Benchmark
    public Unverified skim(Events events) {
        byte[] json = events.next(events.sent).json();
        return Json.read(json, parser -> Unverified.skim(parser, json));
    }

    @Benchmark
    public Event parse(Events events) {
        return EventJson.parse(events.next(events.sent).json());
    }

    @Benchmark
    public String hash(Events events) {
        return EventIds.of(events.next(events.parsed));
    }

    @Benchmark
    public void verifySignature(Events events) {
        EventIds.verifySignature(events.next(events.parsed));
    }

    /** For each event of a batch: the same as {@link #parse}, {@link #hash} and {@link #verifySignature} together. */
    @Benchmark
    @OperationsPerInvocation(BATCH)
    public int vouch(Events events) {
        List<Request> batch = Stream.generate(() -> events.next(events.sent))
                .limit(BATCH)
                .<Request>map(event -> new Request.Publish(event, Source.IMPORT))
                .toList();
        return events.notary.vouch(batch, any -> false).size();
    }

    @Benchmark
    public Entry encodeAndDecode(Events events) {
        Entry entry = events.next(events.entries);
        return LogCodec.decodeEntry(entry.key().bytes(), LogCodec.encode(entry));
    }

    @Benchmark
    public SearchText tokenize(Events events) {
        return SearchText.of(events.next(events.parsed), List.of());
    }

    @Benchmark
    public int query(Store store) {
        return store.answerNext(store.filters);
    }

    @Benchmark
    public int search(Store store) {
        return store.answerNext(store.searches);
    }

    private static Entry entry(Event event) {
        Entry.Body body = new Entry.Accepted(
                event.id(), event.kind(), event.createdAt(), EventJson.write(event), Origin.CLIENT, "");
        return new Entry(
                LogKey.of(event),
                1,
                new Entry.Arrival(0, 0, 0, 0),
                event.address().isPresent(),
                body);
    }
}
