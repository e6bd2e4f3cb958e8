package dev.millrace.ops.promises;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Random events, deletions and filters, through the real pipeline and through a {@link NaiveRelay}. */
class ModelTest {
    private static final int SPAN = 60;
    private static final List<Integer> KINDS = List.of(0, 1, 1, 1, 4, 7, 1059, 10_002, 20_001, 30_023, 30_023);

    private final TestRelay relay = TestRelay.shared();
    private final NaiveRelay model = new NaiveRelay();
    private final List<Event> events = new ArrayList<>();
    private Random random;
    private List<Author> people;

    /** Each seed has a stretch of time to itself, which no other test's events are in. */
    private long start;

    @ParameterizedTest(name = "seed {0}")
    @ValueSource(ints = {1, 2, 3})
    void theRelayAgreesWithTheModelInMemoryInLuceneAndAcrossBoth(int seed) throws Exception {
        random = new Random(seed);
        start = 500_000_000L + seed * 1000;
        people = IntStream.range(0, 24)
                .mapToObj(i -> Author.named("model " + seed + " " + i))
                .toList();
        while (events.size() < 600) {
            events.add(randomEvent());
        }
        List<Event> arrivals = new ArrayList<>(events);
        arrivals.addAll(events.subList(0, 200));
        Collections.shuffle(arrivals, random);

        try (TestClient client = relay.connect().as(people.get(0))) {
            for (int from = 0; from < arrivals.size(); from += 200) {
                List<Event> some = arrivals.subList(from, from + 200);
                some.forEach(client::send);
                some.forEach(
                        event -> assertThat(client.ok(event.id()).message()).doesNotStartWith("error"));
                some.forEach(model::publish);
                compare(client);
                if (from == 200) {
                    relay.node().store().rebuild(percent -> {});
                }
            }
            relay.node().store().rebuild(percent -> {});
            compare(client);
        }
    }

    private void compare(TestClient client) {
        List<Event> held = model.held(people.get(0).pubkey());
        assertThat(client.query(
                        Filter.ALL.withSince(start).withUntil(start + SPAN).withLimit(5000)))
                .isEqualTo(held);
        for (int i = 0; i < 60; i++) {
            List<Filter> filters = Stream.generate(this::randomFilter)
                    .limit(1 + random.nextInt(2))
                    .toList();
            Set<Event> all = new HashSet<>();
            Set<Event> limited = new TreeSet<>(NaiveRelay.NEWEST_FIRST);
            boolean more = false;
            for (Filter filter : filters) {
                List<Event> matches = held.stream()
                        .filter(event -> NaiveRelay.matches(filter, event))
                        .toList();
                all.addAll(matches);
                matches.stream().limit(filter.limit().orElseThrow()).forEach(limited::add);
                more |= matches.size() > filter.limit().orElseThrow();
            }
            assertThat(client.ask(filters.toArray()))
                    .as("%s", filters)
                    .isEqualTo(new TestClient.Answer(List.copyOf(limited), more ? "more" : "finish"));
            assertThat(client.count(filters.toArray()).path("count").asInt(-1))
                    .as("%s", filters)
                    .isEqualTo(all.size());
        }
    }

    private Event randomEvent() {
        long time = start + random.nextInt(SPAN);
        int roll = events.isEmpty() ? 100 : random.nextInt(100);
        if (roll < 1) {
            return pick(people).event(time - random.nextLong(time - start + 1), 62, "", "relay|ALL_RELAYS");
        }
        if (roll < 20) {
            Event target = pick(events);
            String by =
                    random.nextInt(4) > 0 ? target.pubkey() : target.tag("p").orElse("");
            Author author = people.stream()
                    .filter(person -> person.pubkey().equals(by))
                    .findAny()
                    .orElse(people.get(1));
            return author.event(
                    time,
                    5,
                    "",
                    target.address().isPresent() && random.nextBoolean()
                            ? "a|" + NaiveRelay.address(target)
                            : "e|" + target.id());
        }
        return pick(people)
                .event(
                        time,
                        pick(KINDS),
                        "event " + events.size(),
                        "d|" + pick(List.of("", "x", "x:y")),
                        "p|" + people.get(random.nextInt(4)).pubkey(),
                        "t|" + pick(List.of("a", "A", "b", "c")),
                        random.nextInt(20) == 0 ? "expiration|1" : "t|" + pick(List.of("c", "d")));
    }

    private Filter randomFilter() {
        Filter filter = Filter.ALL
                .withSince(start + pick(List.of(0, 0, 20)))
                .withUntil(start + pick(List.of(20, 40, SPAN)))
                .withLimit(pick(List.of(0, 1, 7, 500)));
        filter = random.nextInt(5) == 0
                ? filter.withIds(some(30, () -> shortened(pick(events).id())))
                : filter;
        filter = random.nextBoolean()
                ? filter.withAuthors(
                        some(pick(List.of(3, 60)), () -> shortened(pick(people).pubkey())))
                : filter;
        filter = random.nextBoolean()
                ? filter.withKinds(some(4, () -> pick(events).kind()))
                : filter;
        filter =
                random.nextInt(3) == 0 ? filter.withTag("t", some(2, () -> pick(List.of("a", "b", "d", "z")))) : filter;
        return random.nextInt(4) == 0
                ? filter.withTag(
                        "p", some(3, () -> people.get(random.nextInt(5)).pubkey()))
                : filter;
    }

    private String shortened(String key) {
        return random.nextInt(4) == 0 ? key.substring(0, 6 + random.nextInt(58)) : key;
    }

    private <T> List<T> some(int maxSize, Supplier<T> value) {
        return Stream.generate(value).limit(random.nextInt(maxSize + 1)).toList();
    }

    private <T> T pick(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }
}
