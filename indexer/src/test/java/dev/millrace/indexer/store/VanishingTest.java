package dev.millrace.indexer.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.IdRun;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class VanishingTest {
    private static final String ADA = TestIndex.key("ada");

    private final List<Event> covered = new ArrayList<>();
    private final List<Event> spared = List.of(
            TestIndex.event("ada", 101, 1, "flour, later"),
            TestIndex.event("ada", 100, 62, ""),
            TestIndex.event("bo", 50, 1, "flour", "p|" + ADA),
            TestIndex.event("wrapper", 101, 1059, "", "p|" + ADA),
            TestIndex.event(
                    "wrapper",
                    40,
                    1059,
                    "",
                    Stream.concat(IntStream.range(0, 16).mapToObj(i -> TestIndex.key("other" + i)), Stream.of(ADA))
                            .map(key -> "p|" + key)
                            .toArray(String[]::new)));

    @TempDir
    private Path folder;

    VanishingTest() {
        for (int second = 1; second <= 100; second++) {
            covered.add(TestIndex.event("ada", second, second == 99 ? 62 : 1, "flour"));
            covered.add(TestIndex.event("wrapper" + second, second, 1059, "", "p|" + ADA));
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void theMarkAloneHidesAHistoryFromEveryRead(boolean written) throws IOException {
        try (TestIndex index = new TestIndex(folder).add(covered).add(spared)) {
            if (written) {
                index.flush();
            }
            assertOnlySparedAreRead(index.vanish(ADA, 100));
        }
    }

    @Test
    void itHoldsThroughARestartUntilTheSweepHasErasedAllInSteps() throws IOException {
        try (TestIndex index =
                new TestIndex(folder).add(covered).add(spared).vanish(ADA, 100).flush()) {
            assertThat(index.sweep(30)).isEqualTo(30);
            index.flush();
        }
        try (TestIndex index = new TestIndex(folder)) {
            assertOnlySparedAreRead(index);
            int erased = 30;
            for (int step = index.sweep(30); step > 0; step = index.sweep(30)) {
                erased += step;
            }
            assertThat(erased).isEqualTo(covered.size());
            await().until(() -> {
                try (Snapshot snapshot = index.snapshot()) {
                    return !snapshot.hidesUnerased();
                }
            });
            assertOnlySparedAreRead(index);
        }
    }

    private void assertOnlySparedAreRead(TestIndex index) {
        assertThat(index.query(Filter.ALL)).containsExactlyInAnyOrderElementsOf(spared);
        assertThat(index.search("flour", 100, "").results()).hasSize(2);
        try (Snapshot snapshot = index.snapshot()) {
            assertThat(snapshot.count(List.of(Filter.ALL), Visibility.EVERYTHING)
                            .count())
                    .isEqualTo(spared.size());
            assertThat(snapshot.ids(Filter.ALL, Visibility.EVERYTHING).stream()
                            .mapToInt(IdRun::size)
                            .sum())
                    .isEqualTo(spared.size());
        }
    }
}
