package dev.millrace.indexer.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.SharedData;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RankingTest {
    private static final List<String> WORDS =
            List.of("mill", "race", "wheel", "water", "millet", "水", "車", "水車小屋", "é");

    private static final int AUTHORS = 120;

    /** Later than any test ends, so that no event's age changes between two snapshots. */
    private static final long NOW = Author.now() + 40 * 20_000L + 1000;

    @TempDir
    Path folder;

    /** Skipping by the bounds of a ranking must change nothing, and neither may the limit. */
    @ParameterizedTest(name = "seed {0}")
    @ValueSource(ints = {1, 2, 3})
    void memoryAndLuceneRankAlikeAtEveryLimit(int seed) throws IOException {
        Random random = new Random(seed);
        List<Event> events = randomEvents(random, 1200);
        try (TestIndex index = new TestIndex(folder).seededBy(TestIndex.key("author 0"));
                Snapshot inMemory = index.add(randomGraph(random, events))
                        .rank()
                        .add(events)
                        .snapshot();
                Snapshot unbounded = index.flush().snapshot();
                Snapshot bounded = index.rank().snapshot()) {
            for (int i = 0; i < 150; i++) {
                String text = (i % 9 == 0 ? "kind:1" : words(random, 2))
                        + pick(random, "", "", " -race", " \"mill wheel\"", " mil", " OR race", " of the", " wheels")
                        + pick(
                                random,
                                "",
                                "",
                                "",
                                "",
                                " distinct:author",
                                " sort:top",
                                " sort:hot",
                                " sort:rising",
                                " sort:controversial",
                                " sort:new distinct:author");
                Filter all = Filter.ALL.withSearch(text).withLimit(400);
                List<Snapshot.Found> expected =
                        inMemory.search(all, Visibility.EVERYTHING, "").results();
                int limit = 1 + random.nextInt(20);

                for (Snapshot snapshot : List.of(inMemory, unbounded, bounded)) {
                    assertThat(snapshot.search(all.withLimit(limit), Visibility.EVERYTHING, "")
                                    .results())
                            .as(text)
                            .isEqualTo(expected.subList(0, Math.min(limit, expected.size())));
                }
            }
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"mill water", "mill sort:new", "mill sort:top"})
    void pagesFollowTheOrderOfOneAnswer(String text) throws IOException {
        Random random = new Random(4);
        List<Event> events = randomEvents(random, 300);
        try (TestIndex index = new TestIndex(folder)
                .add(events)
                .add(randomGraph(random, events))
                .rank()) {
            assertThat(page(index, text, 7, page -> {})).hasSizeGreaterThan(30).isEqualTo(index.find(text));
        }
    }

    /** Each has more hits than a cursor lists. */
    @ParameterizedTest
    @ValueSource(strings = {"mill OR water OR race", "kind:1 sort:new", "kind:1 sort:hot"})
    void pagesNeitherRepeatNorSkipWhileTrustMovesAndHitsComeAndGo(String text) throws IOException {
        Random random = new Random(5);
        List<Event> events = randomEvents(random, 1100);
        try (TestIndex index = new TestIndex(folder)
                .add(events)
                .add(randomGraph(random, events))
                .rank()) {
            List<Event> before = index.find(text);

            List<Event> paged = page(
                    index,
                    text,
                    70,
                    page -> UncheckedIo.get(() -> index.seededBy(TestIndex.key("author " + random.nextInt(AUTHORS)))
                            .delete(page.get(0))
                            .add(TestIndex.event("author 1", 1 + random.nextInt(Integer.MAX_VALUE), 1, "mill"))
                            .rank()));

            assertThat(before).hasSizeGreaterThan(PageCursor.MAX_LISTED + 100);
            assertThat(paged).doesNotHaveDuplicates().containsAll(before);
        }
    }

    @Test
    void oneHitAnAuthorIsPagedAndCountedAlike() throws IOException {
        Random random = new Random(6);
        try (TestIndex index =
                new TestIndex(folder).add(randomEvents(random, 300)).flush().add(randomEvents(random, 30))) {
            List<String> authors =
                    index.find("mill").stream().map(Event::pubkey).distinct().toList();

            assertThat(page(index, "mill distinct:author", 7, page -> {}))
                    .map(Event::pubkey)
                    .containsExactlyInAnyOrderElementsOf(authors);
            assertThat(index.count("mill distinct:author"))
                    .isEqualTo(authors.size())
                    .isLessThan(index.count("mill"));
        }
    }

    @Test
    void copiesAndOneAuthorsRunMoveDownButStay() throws IOException {
        Event other = TestIndex.event("other", 1, 1, "a long afternoon spent dressing the millstone by hand");
        try (TestIndex index = new TestIndex(folder).add(other)) {
            index.add(IntStream.range(0, 300)
                            .mapToObj(i -> TestIndex.event("ring " + i, 9, 1, "millstone millstone " + i))
                            .toList())
                    .flush();
            assertThat(index.query(Filter.ALL.withSearch("millstone").withLimit(2)))
                    .endsWith(other);

            index.add(WORDS.stream()
                    .map(word -> TestIndex.event("loud", 9, 1, "millstone " + word))
                    .toList());
            assertThat(index.query(Filter.ALL.withSearch("millstone").withLimit(3)))
                    .endsWith(other);
            assertThat(index.find("millstone")).hasSize(301 + WORDS.size());
        }
    }

    @Test
    void ofTwoEqualNotesTheNewerRanksHigherButABetterMatchBeatsAYear() throws IOException {
        long year = 365 * 86_400;
        String walk = " and a long walk by the stream, on which we saw nothing else that was worth a word";
        Event older = TestIndex.event("a", 1_700_000_000, 1, "mill" + walk);
        Event newer = TestIndex.event("b", 1_700_000_000 + year, 1, "a mill" + walk);
        Event better = TestIndex.event("c", 1_700_000_000, 1, "mill after mill" + walk);
        try (TestIndex index = new TestIndex(folder).add(older, newer, better)) {
            assertThat(index.search("mill", 3, "").results())
                    .map(Snapshot.Found::score)
                    .doesNotHaveDuplicates();
            assertThat(index.query(Filter.ALL.withSearch("mill"))).containsExactly(better, newer, older);
        }
    }

    @Test
    void stuffingGainsNothing() throws IOException {
        Event stuffed = TestIndex.event("a", 1, 1, "mill mill mill mill");
        Event plain = TestIndex.event("b", 2, 1, "the mill is open again from the first of May");
        try (TestIndex index = new TestIndex(folder).add(stuffed, plain)) {
            assertThat(index.find("mill")).containsExactly(plain, stuffed);
        }
    }

    /** Known-item search: a few words or characters from a real note should lead back to it. */
    @Test
    void realNotesAreFoundFromAFewOfTheirWords() throws IOException {
        Set<String> held = Set.copyOf(Files.readAllLines(SharedData.file("real-events.held.txt")));
        List<Event> events = Files.readAllLines(SharedData.file("real-events.jsonl")).stream()
                .filter(line -> held.contains(Json.tree(line).path("id").asText()))
                .map(EventJson::parse)
                .toList();
        List<Event> notes =
                events.stream().filter(event -> event.kind() == Kinds.NOTE).toList();
        Random random = new Random(5);
        try (TestIndex index = new TestIndex(folder).add(events).rank()) {
            double byWords = shareInTopTen(index, notes, note -> {
                List<String> words = new ArrayList<>(Stream.of(note.split("\\s+"))
                        .filter(word -> word.matches("[\\p{IsLatin}\\p{IsCyrillic}]{3,}"))
                        .distinct()
                        .toList());
                Collections.shuffle(words, random);
                return words.size() < 3 ? "" : String.join(" ", words.subList(0, 3));
            });
            double byCharacters = shareInTopTen(index, notes, note -> {
                List<String> runs = Pattern.compile("[\\p{IsHiragana}\\p{IsKatakana}\\p{IsHan}ー]{5}")
                        .matcher(note)
                        .results()
                        .map(run -> run.group())
                        .toList();
                return runs.isEmpty()
                                || !Pattern.compile("\\p{IsHiragana}")
                                        .matcher(note)
                                        .find()
                        ? ""
                        : runs.get(random.nextInt(runs.size()));
            });

            assertThat(List.of(byWords, byCharacters)).allMatch(share -> share >= 0.95);
        }
    }

    private static double shareInTopTen(TestIndex index, List<Event> notes, UnaryOperator<String> query) {
        int asked = 0;
        int found = 0;
        for (Event note : notes) {
            String text = query.apply(note.content());
            if (!text.isEmpty()) {
                asked++;
                found += index.query(Filter.ALL.withSearch(text).withLimit(10)).contains(note) ? 1 : 0;
            }
        }
        System.out.printf("Known-item search: %d of %d in the top ten%n", found, asked);
        return (double) found / asked;
    }

    private static List<Event> page(TestIndex index, String text, int limit, Consumer<List<Event>> between) {
        List<Event> paged = new ArrayList<>();
        for (Optional<String> cursor = Optional.of(""); cursor.isPresent(); ) {
            Snapshot.SearchPage page = index.search(text, limit, cursor.get());
            List<Event> events =
                    page.results().stream().map(Snapshot.Found::event).toList();
            paged.addAll(events);
            between.accept(events);
            cursor = page.next();
        }
        return paged;
    }

    /** The first are profiles, and a few authors write most of the rest. */
    private static List<Event> randomEvents(Random random, int count) {
        return IntStream.range(0, count)
                .mapToObj(i -> i < Math.min(AUTHORS, count / 5)
                        ? TestIndex.event(
                                "author " + i,
                                1_700_000_000,
                                0,
                                Json.object()
                                        .put("name", words(random, 2))
                                        .put("about", words(random, 9))
                                        .toString())
                        : TestIndex.event(
                                author(random),
                                NOW - random.nextInt(40) * 20_000L - i / 3,
                                1,
                                words(random, i % 7 == 0 ? 200 : 6) + " " + i))
                .toList();
    }

    /** Follow lists, and likes and dislikes by others than the events' authors. */
    private static List<Event> randomGraph(Random random, List<Event> events) {
        List<Event> graph = new ArrayList<>();
        for (int i = 0; i < AUTHORS; i++) {
            graph.add(TestIndex.list(
                    "author " + i,
                    3,
                    Stream.generate(() -> author(random)).limit(3).toArray(String[]::new)));
        }
        for (int i = 0; i < events.size(); i++) {
            Event target = events.get(random.nextInt(events.size() / 2) * 2);
            Event reaction = TestIndex.event(author(random), 1, 7, pick(random, "+", "+", "-"), "e|" + target.id());
            if (!reaction.pubkey().equals(target.pubkey()) && !graph.contains(reaction)) {
                graph.add(reaction);
            }
        }
        return graph;
    }

    private static String author(Random random) {
        return "author " + random.nextInt(1 + random.nextInt(AUTHORS));
    }

    private static String pick(Random random, String... choices) {
        return choices[random.nextInt(choices.length)];
    }

    private static String words(Random random, int maxWords) {
        return random.ints(1 + random.nextInt(maxWords), 0, WORDS.size())
                .mapToObj(WORDS::get)
                .collect(Collectors.joining(" "));
    }
}
