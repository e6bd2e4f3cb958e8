package dev.millrace.indexer.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.filter.Visibility.Restriction;
import dev.millrace.schemas.node.IdRun;
import dev.millrace.schemas.node.IdSum;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.InstantSource;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.EdgeCasesMode;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;
import org.apache.lucene.util.IOUtils;

/** The runs of ids against a plain list of events, while the store, the clock and the rules change. */
class IdRunsTest {
    private static final int SECONDS = 3000;
    private static final int CROWDED_SECOND = 1500;
    private static final int VANISHED_UNTIL = 2000;
    private static final List<Integer> KINDS = List.of(1, 1, 1, 1, 1, 1, 7, 7, 7, 4, 5, Kinds.GIFT_WRAP, 30_000);
    private static final List<String> KEYS =
            IntStream.range(0, 24).mapToObj(i -> TestIndex.key("" + i)).toList();

    private record Stored(Event event, IdRun.Item item, long expiresAt) {}

    private final AtomicLong now = new AtomicLong();
    private final Map<Object, Stored> model = new LinkedHashMap<>();
    private final Set<String> vanished = new HashSet<>();

    @Property(seed = "77", tries = 2, shrinking = ShrinkingMode.OFF, edgeCases = EdgeCasesMode.NONE)
    void theyHoldExactlyWhatTheReaderMaySee(@ForAll long seed) throws IOException {
        Random random = new Random(seed);
        Path folder = Files.createTempDirectory("millrace-runs");
        InstantSource time = () -> Instant.ofEpochSecond(now.get());
        now.set(SECONDS);
        model.clear();
        vanished.clear();
        try (TestIndex index = new TestIndex(folder, time.withZone(ZoneOffset.UTC))) {
            add(index, 9000, random);
            index.flush();
            for (int step = 0; step < 8; step++) {
                List<Stored> before = present();
                try (Snapshot older = index.snapshot()) {
                    for (int changes = 0; changes < 3; changes++) {
                        change(index, random);
                    }
                    List<Stored> after = present();
                    random.longs(6).parallel().forEach(query -> {
                        try (Snapshot snapshot = index.snapshot()) {
                            check(snapshot, after, new Random(query));
                        }
                    });
                    check(older, before, random);
                    checkLookUp(older, before, after, random);
                }
            }
        } finally {
            IOUtils.rm(folder);
        }
    }

    private void change(TestIndex index, Random random) throws IOException {
        switch (random.nextInt(7)) {
            case 0 -> add(index, 1200, random);
            case 1 -> add(index, 40, random);
            case 2 -> {
                List<Object> keys = List.copyOf(model.keySet());
                for (int i : random.ints(0, keys.size()).distinct().limit(60).toArray()) {
                    index.delete(model.remove(keys.get(i)).event);
                }
            }
            case 3 -> {
                String key = KEYS.get(random.nextInt(KEYS.size()));
                index.vanish(key, VANISHED_UNTIL);
                vanished.add(key);
                model.values().removeIf(stored -> hasVanished(stored.event));
            }
            case 4 -> now.addAndGet(random.nextInt(40));
            case 5 -> index.sweep(50);
            default -> index.flush();
        }
    }

    private void add(TestIndex index, int count, Random random) throws IOException {
        List<Event> events = Stream.generate(() -> event(random))
                .limit(count)
                .filter(event -> !hasVanished(event))
                .toList();
        for (Event event : events) {
            model.put(
                    event.address().isPresent() ? event.address().get() : event.id(),
                    new Stored(event, new IdRun.Item(event.createdAt(), Hex.decode(event.id())), event.expiresAt()));
        }
        index.add(events);
    }

    private static Event event(Random random) {
        int kind = KINDS.get(random.nextInt(KINDS.size()));
        return TestIndex.event(
                "" + random.nextInt(KEYS.size()),
                random.nextInt(4) == 0 ? CROWDED_SECOND : random.nextInt(SECONDS),
                kind,
                "",
                "d|" + random.nextInt(20),
                "h|" + random.nextInt(12),
                "p|" + KEYS.get(random.nextInt(KEYS.size())),
                "nonce|" + random.nextLong(),
                kind == 1 && random.nextInt(10) == 0 ? "expiration|" + (SECONDS + random.nextInt(100)) : "alt");
    }

    private boolean hasVanished(Event event) {
        return event.createdAt() <= VANISHED_UNTIL
                && (vanished.contains(event.pubkey())
                        || event.wrapRecipients().stream().anyMatch(vanished::contains));
    }

    private List<Stored> present() {
        return model.values().stream()
                .filter(stored -> stored.expiresAt > now.get())
                .sorted(Comparator.comparing(Stored::item, IdRun.Item.ORDER))
                .toList();
    }

    private static void check(Snapshot snapshot, List<Stored> present, Random random) {
        Filter filter = filter(present, random);
        Visibility visibility = new Visibility(Stream.generate(() -> restriction(present, random))
                .limit(random.nextInt(4))
                .toList());
        List<Stored> expected = present.stream()
                .filter(stored -> filter.matches(stored.event) && visibility.shows(stored.event))
                .toList();
        Restriction later = restriction(present, random);
        Set<String> candidates = new HashSet<>();
        List<IdRun.Item> found = new ArrayList<>();
        for (IdRun run : snapshot.ids(filter, visibility)) {
            found.addAll(itemsOf(run, random));
            run.mayBeHiddenBy(later).forEachRemaining(item -> candidates.add(Hex.encode(item.id())));
        }
        found.sort(IdRun.Item.ORDER);

        assertThat(found.stream()
                        .map(item -> item.createdAt() + Hex.encode(item.id()))
                        .toList())
                .isEqualTo(expected.stream()
                        .map(stored -> stored.event.createdAt() + stored.event.id())
                        .toList());
        Visibility narrower = new Visibility(List.of(later));
        assertThat(expected).allMatch(stored -> narrower.shows(stored.event) || candidates.contains(stored.event.id()));
    }

    private static void checkLookUp(Snapshot snapshot, List<Stored> present, List<Stored> later, Random random) {
        Filter filter = someIds(later, random);
        assertThat(snapshot.scan(filter, Visibility.EVERYTHING))
                .toIterable()
                .extracting(Snapshot.Hit::id)
                .containsExactlyInAnyOrderElementsOf(present.stream()
                        .map(Stored::event)
                        .filter(filter::matches)
                        .map(Event::id)
                        .toList());
    }

    /** It checks their order, and the run's sums. */
    private static List<IdRun.Item> itemsOf(IdRun run, Random random) {
        List<IdRun.Item> items = IntStream.range(0, run.size())
                .mapToObj(position -> new IdRun.Item(run.createdAt(position), run.id(position)))
                .toList();
        assertThat(items).isSortedAccordingTo(IdRun.Item.ORDER);
        for (int trial = 0; trial < 12; trial++) {
            int to = trial == 0 ? run.size() : random.nextInt(run.size() + 1);
            int from = trial == 0 ? 0 : to - random.nextInt(1 + (trial % 3 == 0 ? Math.min(to, 5) : to));
            IdSum fast = new IdSum();
            IdSum slow = new IdSum();
            run.addTo(fast, from, to);
            items.subList(from, to).forEach(item -> slow.add(item.id()));
            assertThat(fast.toBytes()).isEqualTo(slow.toBytes());
        }
        return items;
    }

    private static Filter filter(List<Stored> present, Random random) {
        Filter filter = switch (random.nextInt(10)) {
            case 0, 1, 2 -> Filter.ALL.withKinds(Set.of(1, 4, 30_000));
            case 3 -> Filter.ALL.withKinds(Set.of(5, 62));
            case 4 -> Filter.ALL.withAuthors(KEYS.subList(0, 18)).withTag("h", List.of("0", "1", "2", "3", "4"));
            case 5 -> someIds(present, random);
            default -> Filter.ALL;
        };
        long since = random.nextInt(SECONDS);
        return switch (random.nextInt(5)) {
            case 0 -> filter.withSince(since).withUntil(since + random.nextInt(200));
            case 1 -> filter.withSince(since);
            case 2 -> filter.withUntil(since);
            default -> filter;
        };
    }

    private static Restriction restriction(List<Stored> present, Random random) {
        Filter own = Filter.ALL.withAuthors(List.of(KEYS.get(random.nextInt(2))));
        Filter group = Filter.ALL.withTag("h", List.of("" + random.nextInt(2)));
        return switch (random.nextInt(8)) {
            case 0 -> Visibility.ANONYMOUS.restrictions().get(0);
            case 1 ->
                Visibility.of(Set.of(KEYS.get(random.nextInt(2))))
                        .restrictions()
                        .get(0);
            case 2 -> new Restriction(own, List.of(), random.nextBoolean());
            case 3 -> new Restriction(someIds(present, random), List.of());
            case 4 ->
                new Restriction(
                        Filter.ALL.withUntil(random.nextInt(SECONDS)), List.of(own, Filter.ALL.withKinds(Set.of(7))));
            case 5 -> new Restriction(Filter.ALL.withKinds(Set.of(7)).withUntil(random.nextInt(SECONDS)), List.of(own));
            case 6 -> new Restriction(group, List.of(group.withSince(1000 + 1000L * random.nextInt(2))));
            default ->
                new Restriction(Filter.ALL.withAuthors(List.of(KEYS.get(3).substring(0, 7))), List.of());
        };
    }

    private static Filter someIds(List<Stored> present, Random random) {
        return Filter.ALL.withIds(random.ints(300, 0, present.size())
                .mapToObj(i -> present.get(i).event.id())
                .toList());
    }
}
