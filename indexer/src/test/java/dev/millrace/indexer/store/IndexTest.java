package dev.millrace.indexer.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.Rules;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class IndexTest {
    @TempDir
    Path folder;

    @Test
    void aSnapshotKeepsItsMomentThroughLaterChangesAndFlushes() throws IOException {
        Event first = TestIndex.event("a", 1, 0, "");
        Event second = TestIndex.event("a", 2, 0, "");
        Event third = TestIndex.event("a", 3, 0, "");
        Filter all = Filter.ALL.withLimit(9);
        try (TestIndex index = new TestIndex(folder);
                Snapshot written = index.add(first).flush().snapshot();
                Snapshot masked = index.add(second).snapshot();
                Snapshot overwritten = index.add(third).snapshot()) {
            index.flush();

            assertThat(Stream.of(written, masked, overwritten)
                            .map(snapshot -> snapshot.events(all, Visibility.EVERYTHING)))
                    .containsExactly(List.of(first), List.of(second), List.of(third));
        }
    }

    @Test
    void aFeedFindsRareAuthorsBeyondWhereItStopsReadingTheColumn() throws IOException {
        List<Event> events = IntStream.range(0, 36_000)
                .mapToObj(i -> TestIndex.event(i % 2099 == 0 ? "rare " + i : "common", i / 3, 1, "" + i))
                .toList();
        List<Event> rare = events.stream()
                .filter(event -> Integer.parseInt(event.content()) % 2099 == 0)
                .toList();
        Filter feed = Filter.ALL
                .withAuthors(rare.stream().map(Event::pubkey).toList())
                .withLimit(99);
        try (TestIndex index = new TestIndex(folder).add(events).flush()) {
            assertThat(index.query(feed)).containsExactlyInAnyOrderElementsOf(rare);
        }
    }

    @Test
    void aLongListOfHiddenTagsHoldsFromQueryToQueryAndAsSegmentsAreAdded() throws IOException {
        List<String> groups = IntStream.range(0, 50).mapToObj(i -> "group " + i).toList();
        Visibility visibility =
                new Visibility(List.of(new Visibility.Restriction(Filter.ALL.withTag("h", groups), List.of())));
        Author ann = Author.named("ann");
        List<Event> shown = new ArrayList<>();
        try (TestIndex index = new TestIndex(folder)) {
            for (int round = 0; round < 3; round++) {
                shown.add(0, ann.event(2 * round, 9, "", "h|open"));
                index.add(shown.get(0), ann.event(2 * round + 1, 9, "", "h|group " + round))
                        .flush();
                try (Snapshot snapshot = index.snapshot()) {
                    assertThat(snapshot.events(Filter.ALL.withLimit(9), visibility))
                            .isEqualTo(shown);
                }
            }
        }
    }

    @Test
    void eventsOfEverySizeComeBackWhole() throws IOException {
        List<Event> events = IntStream.of(200_000, 10, 3000, 60_000, 0, 70_000, 1700)
                .mapToObj(length -> TestIndex.event("a", length, 1, "-".repeat(length)))
                .toList();
        try (TestIndex index = new TestIndex(folder).add(events).flush()) {
            assertThat(index.query(Filter.ALL)).containsExactlyInAnyOrderElementsOf(events);
        }
    }

    @Test
    void theBestFewOfASearchAreTheFirstOfAllItsMatches() throws IOException {
        Random random = new Random(1);
        try (TestIndex index = new TestIndex(folder)) {
            for (int i = 0; i < 3000; i++) {
                String text = "mill ".repeat(1 + random.nextInt(3)) + "and ".repeat(random.nextInt(30));
                index.add(TestIndex.event("" + i, 1_600_000_000 + random.nextInt(200_000_000), 1, text));
                if (i % 1100 == 1099) {
                    index.flush();
                }
            }
            Filter search = Filter.ALL.withSearch("mill");
            assertThat(index.query(search.withLimit(25)))
                    .isEqualTo(index.query(search).subList(0, 25));
        }
    }

    @Test
    void aScanGivesEveryEventOnceInOrderThoughThousandsShareASecond() throws IOException {
        List<Event> events = IntStream.range(0, 9000)
                .mapToObj(i -> TestIndex.event("a", i % 2, 1, "" + i))
                .toList();
        List<String> scanned = new ArrayList<>();
        try (TestIndex index = new TestIndex(folder)
                        .add(events.subList(0, 8000))
                        .flush()
                        .add(events.subList(8000, 9000));
                Snapshot snapshot = index.snapshot()) {
            snapshot.scan(Filter.ALL, Visibility.EVERYTHING).forEachRemaining(hit -> scanned.add(hit.id()));
        }
        assertThat(scanned)
                .isEqualTo(events.stream()
                        .sorted(Comparator.comparingLong(Event::createdAt)
                                .reversed()
                                .thenComparing(Event::id))
                        .map(Event::id)
                        .toList());
    }

    @Test
    void aQueryOverItsTimeIsAnErrorAndNotAPartialAnswer() throws IOException {
        try (TestIndex index = new TestIndex(folder, "log", 0, TestIndex.RULES, Duration.ZERO)) {
            index.add(IntStream.range(0, 5000)
                            .mapToObj(i -> TestIndex.event("a", i, 1, ""))
                            .toList())
                    .flush();

            assertThatThrownBy(() -> index.query(Filter.ALL)).hasMessageStartingWith("error: the query took over");
        }
    }

    @ParameterizedTest
    @CsvSource({"another log, 1, comes from another log", "log, 0, has lost records"})
    void anIndexThatHoldsWhatItsLogDoesNotIsKeptAndRefused(String log, long end, String reason) throws IOException {
        new TestIndex(folder).add(TestIndex.event("a", 1, 1, "")).flush().close();

        assertThatThrownBy(() -> new TestIndex(folder, log, end, Rules.DEFAULTS, Duration.ofMinutes(1)))
                .hasMessageContainingAll(reason, "millrace repair");
        try (TestIndex index = new TestIndex(folder)) {
            assertThat(index.query(Filter.ALL)).hasSize(1);
        }
    }

    @ParameterizedTest
    @CsvSource({"true, 1", "false, 0"})
    void anIndexResumesOnlyWithItsOwnSettingsAndIsOtherwiseKeptAside(boolean sameRules, long resumesAt)
            throws IOException {
        Path folder = this.folder.resolve("1");
        new TestIndex(folder)
                .add(TestIndex.event("a", 1, 1, ""))
                .flush()
                .add(TestIndex.event("a", 2, 1, "not committed"))
                .close();

        try (TestIndex index =
                new TestIndex(folder, "log", 1, sameRules ? TestIndex.RULES : Rules.DEFAULTS, Duration.ofMinutes(1))) {
            assertThat(index.index.progress().offsets()).containsExactly(resumesAt);
            assertThat(index.query(Filter.ALL)).hasSize((int) resumesAt);
            assertThat(SavedIndex.in(folder.resolveSibling(SavedIndex.PREVIOUS)).isPresent())
                    .isEqualTo(!sameRules);
        }
    }
}
