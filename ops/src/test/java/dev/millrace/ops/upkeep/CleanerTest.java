package dev.millrace.ops.upkeep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.TestRelay;
import dev.millrace.ops.kafka.EmbeddedBroker;
import dev.millrace.ops.kafka.Erasure;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CleanerTest {
    private static final long GIB = 1 << 30;

    @Test
    void theMapFitsTheLargestPartitionThatIsDueAndAnEighthOfTheHeap() {
        CleanerBacklog.Partition notDue = new CleanerBacklog.Partition(5, 5, 0, 90_000_000);
        CleanerBacklog.Partition due = new CleanerBacklog.Partition(1_000_000, 1_000_001, 0, 3_000_000);

        assertThat(new CleanerBacklog(List.of(notDue)).offsetMapBytes(GIB)).isEqualTo(EmbeddedBroker.MIN_CLEANER_BYTES);
        assertThat(new CleanerBacklog(List.of(notDue, due)).offsetMapBytes(4 * GIB))
                .isEqualTo(64 << 20);
        assertThat(new CleanerBacklog(List.of(notDue, due)).offsetMapBytes(GIB / 4))
                .isEqualTo(32 << 20);
    }

    @Test
    void onlyRecordsThatAreOldAndNotCompactedAreLate() {
        CleanerBacklog backlog = new CleanerBacklog(List.of(
                new CleanerBacklog.Partition(100, 500, 130, 900), new CleanerBacklog.Partition(400, 500, 130, 900)));

        assertThat(backlog.overdueRecords()).isEqualTo(30);
    }

    @Test
    void theRunningCleanerTakesEachNewSizeAndTheNextStartForgetsIt(@TempDir Path folder) throws Exception {
        Erasure erasure = new Erasure(Duration.ofDays(1));
        try (EmbeddedBroker broker = EmbeddedBroker.start(folder, "secret", erasure)) {
            for (long bytes : List.of(32L << 20, EmbeddedBroker.MIN_CLEANER_BYTES, 16L << 20)) {
                broker.resizeCleaner(bytes);
                assertThat(broker.cleanerBytes()).isEqualTo(bytes);
            }
        }
        try (EmbeddedBroker broker = EmbeddedBroker.start(folder, "secret", erasure)) {
            assertThat(broker.cleanerBytes()).isEqualTo(EmbeddedBroker.MIN_CLEANER_BYTES);
        }
    }

    @Test
    void aRelayReportsTheLag() {
        await().atMost(TestRelay.TIMEOUT)
                .untilAsserted(() -> assertThat(
                                new String(TestRelay.shared().node().meters().scrape(), StandardCharsets.UTF_8))
                        .contains("millrace_compaction_lag_records 0.0"));
    }
}
