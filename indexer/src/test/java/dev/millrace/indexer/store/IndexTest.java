package dev.millrace.indexer.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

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
        List<Event> events = IntStream.range(0, 12_000)
                .mapToObj(i -> TestIndex.event(i % 499 == 0 ? "rare " + i : "common", i / 3, 1, "" + i))
                .toList();
        List<Event> rare = events.stream()
                .filter(event -> Integer.parseInt(event.content()) % 499 == 0)
                .toList();
        try (TestIndex index = new TestIndex(folder).add(events).flush()) {
            assertThat(index.query(Filter.ALL.withAuthors(
                            rare.stream().map(Event::pubkey).toList())))
                    .containsExactlyInAnyOrderElementsOf(rare);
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
    @CsvSource({"log, 1, true, 1", "another log, 1, true, 0", "log, 0, true, 0", "log, 1, false, 0"})
    void anIndexResumesOnlyOnItsOwnLogWithinItAndWithItsOwnSettings(
            String log, long end, boolean sameRules, long resumesAt) throws IOException {
        new TestIndex(folder)
                .add(TestIndex.event("a", 1, 1, ""))
                .flush()
                .add(TestIndex.event("a", 2, 1, "not committed"))
                .close();

        try (TestIndex index =
                new TestIndex(folder, log, end, sameRules ? TestIndex.RULES : Rules.DEFAULTS, Duration.ofMinutes(1))) {
            assertThat(index.index.progress().offsets()).containsExactly(resumesAt);
            assertThat(index.query(Filter.ALL)).hasSize((int) resumesAt);
        }
    }
}
