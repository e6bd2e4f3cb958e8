package dev.millrace.indexer.store;

import static org.assertj.core.api.Assertions.assertThat;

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

    @TempDir
    Path folder;

    @ParameterizedTest(name = "seed {0}")
    @ValueSource(ints = {1, 2, 3})
    void memoryAndLuceneRankAlike(int seed) throws IOException {
        Random random = new Random(seed);
        List<Event> events = randomEvents(random, 300);
        try (TestIndex index = new TestIndex(folder);
                Snapshot inMemory = index.add(events).snapshot();
                Snapshot inLucene = index.flush().snapshot()) {
            for (int i = 0; i < 100; i++) {
                String text = words(random, 2)
                        + List.of("", "", " -race", " \"mill wheel\"", " mil").get(random.nextInt(5));
                Filter filter = Filter.ALL.withSearch(text).withLimit(20);

                assertThat(inLucene.search(filter, Visibility.EVERYTHING, ""))
                        .as(text)
                        .isEqualTo(inMemory.search(filter, Visibility.EVERYTHING, ""));
            }
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"mill water", "mill sort:new"})
    void pagesNeitherRepeatNorSkipWhileEventsArrive(String text) throws IOException {
        Random random = new Random(4);
        try (TestIndex index = new TestIndex(folder).add(randomEvents(random, 300))) {
            List<Event> before = index.query(Filter.ALL.withSearch(text));
            List<Event> paged = new ArrayList<>();
            for (Optional<String> cursor = Optional.of(""); cursor.isPresent(); ) {
                Snapshot.SearchPage page = index.search(text, 7, cursor.get());
                page.results().forEach(found -> paged.add(found.event()));
                cursor = page.next();
                index.flush()
                        .add(IntStream.range(0, 20)
                                .mapToObj(i -> TestIndex.event("late", random.nextInt(), 1, "water"))
                                .filter(event -> event.createdAt() > 0)
                                .toList());
            }
            assertThat(paged).hasSizeGreaterThan(30).isEqualTo(before);
        }
    }

    @Test
    void ofTwoEqualNotesTheNewerRanksHigherButABetterMatchBeatsAYear() throws IOException {
        long year = 365 * 86_400;
        Event older = TestIndex.event("a", 1_700_000_000, 1, "mill and stream");
        Event newer = TestIndex.event("a", 1_700_000_000 + year, 1, "mill and stream");
        Event better = TestIndex.event("a", 1_700_000_000, 1, "mill mill");
        try (TestIndex index = new TestIndex(folder).add(older, newer, better)) {
            assertThat(index.search("mill", 3, "").results())
                    .map(Snapshot.Found::score)
                    .doesNotHaveDuplicates();
            assertThat(index.query(Filter.ALL.withSearch("mill"))).containsExactly(better, newer, older);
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
        try (TestIndex index = new TestIndex(folder).add(events).flush()) {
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

    private static List<Event> randomEvents(Random random, int count) {
        return IntStream.range(0, count)
                .mapToObj(i -> random.nextInt(5) == 0
                        ? TestIndex.event(
                                "author " + i,
                                1_700_000_000,
                                0,
                                Json.object()
                                        .put("name", words(random, 2))
                                        .put("about", words(random, 9))
                                        .toString())
                        : TestIndex.event(
                                "author " + i,
                                1_700_000_000 + random.nextInt(3) * 10_000_000,
                                1,
                                words(random, i % 7 == 0 ? 200 : 6)))
                .toList();
    }

    private static String words(Random random, int most) {
        return random.ints(1 + random.nextInt(most), 0, WORDS.size())
                .mapToObj(WORDS::get)
                .collect(Collectors.joining(" "));
    }
}
