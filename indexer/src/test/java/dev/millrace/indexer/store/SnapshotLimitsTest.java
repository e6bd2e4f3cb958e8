package dev.millrace.indexer.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.IdRun;
import dev.millrace.schemas.node.IdSum;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a snapshot takes from the memory budget, and what it lets a reader learn. */
class SnapshotLimitsTest {
    @TempDir
    private Path folder;

    @Test
    void hitsThatAreKeptAreChargedUntilTheSnapshotCloses() throws IOException {
        MemoryBudget budget = new MemoryBudget(4 << 20);
        try (TestIndex index = new TestIndex(folder).add(notes(1000, "=".repeat(100)))) {
            try (Snapshot snapshot = index.snapshot()) {
                snapshot.chargeTo(budget.open());
                List<Snapshot.Hit> hits = snapshot.query(List.of(Filter.ALL.withLimit(1000)), Visibility.EVERYTHING)
                        .hits();
                snapshot.keepOnly(hits);

                assertThat(budget.used()).isGreaterThanOrEqualTo(64_000);
                assertThat(hits.get(999).event().content()).endsWith("=");
            }
            assertThat(budget.used()).isZero();
        }
    }

    @Test
    void runsOfIdsThatDoNotFitAreRefused() throws IOException {
        MemoryBudget budget = new MemoryBudget(1024);
        try (TestIndex index = new TestIndex(folder).add(notes(100, "")).flush();
                Snapshot snapshot = index.snapshot()) {
            snapshot.chargeTo(budget.open());

            assertThatThrownBy(() -> snapshot.ids(Filter.ALL, Visibility.EVERYTHING))
                    .hasMessageStartingWith("error: the relay has no memory");
        }
    }

    @Test
    void aPhraseThatIsCheckedInManyDocumentsAndMatchesNoneStillMeetsTheTimeLimit() throws IOException {
        List<Event> nearMisses = IntStream.range(0, 20)
                .mapToObj(i -> TestIndex.event("ada", i, 1, "b a a"))
                .toList();
        try (TestIndex index = new TestIndex(folder, "log", Long.MAX_VALUE, TestIndex.RULES, Duration.ZERO)
                .add(nearMisses)
                .flush()) {
            assertThatThrownBy(() -> index.query(Filter.ALL.withSearch("\"a b\"")))
                    .hasMessageContaining("the query took over");
            try (Snapshot snapshot = index.snapshot()) {
                assertThatThrownBy(() -> snapshot.ids(Filter.ALL.withSearch("\"a b\""), Visibility.EVERYTHING))
                        .hasMessageContaining("the query took over");
            }
        }
    }

    @Test
    void aLongPhraseFindsTheNewestOfManySegmentsInLittleMemory() throws IOException {
        String phrase = "a ".repeat(400);
        try (TestIndex index = new TestIndex(folder)) {
            for (int segment = 0; segment < 4; segment++) {
                index.add(
                                TestIndex.event("ada", 10 + segment, 1, phrase),
                                TestIndex.event("ada", 20 - segment, 1, phrase))
                        .flush();
            }
            try (Snapshot snapshot = index.snapshot()) {
                snapshot.chargeTo(new MemoryBudget(2 << 20).open());
                Filter newest =
                        Filter.ALL.withSearch('"' + phrase + "\" sort:new").withLimit(5);

                assertThat(snapshot.events(newest, Visibility.EVERYTHING))
                        .extracting(Event::createdAt)
                        .containsExactly(20L, 19L, 18L, 17L, 13L);
            }
        }
    }

    @Test
    void aLargeSegmentWithOneCrowdedSecondIsInOrder() throws IOException {
        List<Event> events = notes(20_000, "");
        try (TestIndex index = new TestIndex(folder).add(events).flush();
                Snapshot snapshot = index.snapshot()) {
            IdRun run = snapshot.ids(Filter.ALL, Visibility.EVERYTHING).get(0);
            IdSum whole = new IdSum();
            run.addTo(whole, 0, run.size());
            IdSum expected = new IdSum();
            events.forEach(event -> expected.add(Hex.decode(event.id())));

            assertThat(IntStream.range(0, run.size())
                            .mapToObj(place -> Hex.encode(run.id(place)))
                            .toList())
                    .isEqualTo(events.stream().map(Event::id).sorted().toList());
            assertThat(whole.toBytes()).isEqualTo(expected.toBytes());
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void whatAReaderMayNotSeeMovesNoScore(boolean written) throws IOException {
        Visibility outsider = new Visibility(
                List.of(new Visibility.Restriction(Filter.ALL.withTag("h", List.of("mill")), List.of())));
        try (TestIndex index = new TestIndex(folder)
                .add(
                        TestIndex.event("bo", 1, 1, "anchor anchor we strike on tuesday"),
                        TestIndex.event("bo", 2, 1, "anchor"))) {
            float before = score(index, outsider);
            index.add(IntStream.range(0, 3000)
                    .mapToObj(i -> TestIndex.event("ada", i, 9, "we strike on tuesday", "h|mill"))
                    .toList());
            if (written) {
                index.flush();
            }

            assertThat(score(index, outsider)).isEqualTo(before);
            assertThat(index.count("strike")).isEqualTo(3001);
        }
    }

    private static float score(TestIndex index, Visibility visibility) {
        try (Snapshot snapshot = index.snapshot()) {
            Filter search =
                    Filter.ALL.withSearch("anchor \"strike on tuesday\"").withLimit(1);
            return snapshot.search(search, visibility, "").results().get(0).score();
        }
    }

    private static List<Event> notes(int count, String ending) {
        return IntStream.range(0, count)
                .mapToObj(number -> TestIndex.event("ada", 7, 7, number + ending))
                .toList();
    }
}
