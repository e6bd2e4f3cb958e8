package dev.millrace.indexer.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Every plan for a filter, on segments that overlap in time, against a plain pass over the events. */
class NewestFirstQueryTest {
    private static final int[] KINDS = {1, 1, 1, 7, 7, 6, 0, 3, 10_002, 30_023};
    private static final int AUTHORS = 3000;
    private static final int SECONDS = 6000;

    private final Random random = new Random(1);
    private final Map<Object, Event> held = new HashMap<>();

    @Test
    void eachFilterGetsItsNewestMatches(@TempDir Path folder) throws IOException {
        try (TestIndex index = new TestIndex(folder)) {
            int number = 0;
            for (int size : List.of(14_000, 3000, 700, 200, 100)) {
                List<Event> events = new ArrayList<>();
                for (int end = number + size; number < end; number++) {
                    events.add(event(number));
                }
                events.forEach(event ->
                        held.put(event.address().<Object>map(place -> place).orElse(event.id()), event));
                index.flush().add(events);
            }
            List<Event> all = held.values().stream()
                    .sorted(Comparator.comparingLong(Event::createdAt)
                            .reversed()
                            .thenComparing(Event::id))
                    .toList();
            for (int i = 0; i < 400; i++) {
                Filter filter = filter(all);
                assertThat(index.query(filter))
                        .as("%s", filter)
                        .isEqualTo(all.stream()
                                .filter(filter::matches)
                                .limit(filter.limit().orElseThrow())
                                .toList());
            }
        }
    }

    /** A tenth come late. */
    private Event event(int number) {
        long time = random.nextInt(10) == 0 ? random.nextInt(number / 3 + 1) : number / 3;
        return TestIndex.event(author(), time, KINDS[random.nextInt(KINDS.length)], "" + number, "t|" + skewed(200));
    }

    private Filter filter(List<Event> all) {
        Filter filter = Filter.ALL.withLimit(1 + skewed(300));
        filter =
                random.nextInt(3) == 0 ? filter : filter.withKinds(some(3, any -> KINDS[random.nextInt(KINDS.length)]));
        filter = random.nextInt(3) == 0
                ? filter
                : filter.withAuthors(some(400, any -> sometimesPrefix(TestIndex.key(author()))));
        filter = random.nextInt(5) > 0 ? filter : filter.withTag("t", some(30, any -> "" + skewed(220)));
        filter = random.nextInt(9) > 0
                ? filter
                : filter.withIds(some(
                        9000,
                        any -> sometimesPrefix(
                                all.get(random.nextInt(all.size())).id())));
        filter = random.nextBoolean() ? filter : filter.withUntil(random.nextInt(SECONDS));
        return random.nextInt(4) > 0 ? filter : filter.withSince(random.nextInt(SECONDS));
    }

    private String sometimesPrefix(String key) {
        return random.nextInt(500) == 0 ? key.substring(0, 7) : key;
    }

    private String author() {
        return "author " + skewed(AUTHORS);
    }

    private <T> List<T> some(int maxSize, IntFunction<T> value) {
        return IntStream.rangeClosed(0, skewed(maxSize)).mapToObj(value).toList();
    }

    private int skewed(int bound) {
        return (int) (bound * Math.pow(random.nextDouble(), 3));
    }
}
