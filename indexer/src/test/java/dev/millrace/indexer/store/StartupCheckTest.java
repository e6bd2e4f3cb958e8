package dev.millrace.indexer.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.Comparator;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.apache.lucene.index.CorruptIndexException;
import org.apache.lucene.index.SegmentInfos;
import org.apache.lucene.store.Directory;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** With room for all but the largest file to be checked first. */
class StartupCheckTest {
    @TempDir
    private Path folder;

    private final CompletableFuture<Throwable> failure = new CompletableFuture<>();
    private Collection<String> files;
    private String largest;
    private long maxBytes;

    @BeforeEach
    void writeAnIndex() throws IOException {
        new TestIndex(folder)
                .add(IntStream.range(0, 100)
                        .mapToObj(i -> TestIndex.event("ada", i, 1, "note"))
                        .toList())
                .flush()
                .close();
        try (Directory directory = LuceneFiles.open(folder)) {
            files = SegmentInfos.readLatestCommit(directory).files(false);
        }
        largest = files.stream().max(Comparator.comparingLong(this::size)).orElseThrow();
        maxBytes = files.stream().mapToLong(this::size).sum() - 1;
    }

    @Test
    void damageThatIsFoundLateStopsTheNodeAndTheNextStartRebuilds() throws IOException {
        damage(largest);
        try (StartupCheck check = new StartupCheck(folder, failure::complete)) {
            check.checkInForeground(files, maxBytes);
            check.startBackgroundCheck();

            assertThat(failure.orTimeout(1, TimeUnit.MINUTES).join())
                    .hasMessageContainingAll(largest, "the next start rebuilds it");
        }
        assertThatThrownBy(() -> new StartupCheck(folder, failure::complete).checkInForeground(files, maxBytes))
                .isInstanceOf(CorruptIndexException.class);
    }

    @Test
    void aCleanStopLeavesTheNextStartAsQuick() throws IOException {
        try (StartupCheck check = new StartupCheck(folder, failure::complete)) {
            check.checkInForeground(files, maxBytes);
            check.startBackgroundCheck();
            assertThat(folder.resolve("CHECKING")).exists();
        }

        assertThat(folder.resolve("CHECKING")).doesNotExist();
        assertThat(failure).isNotDone();
    }

    @Test
    void aSmallIndexWithAnyFileDamagedIsNeverServed() throws IOException {
        for (String name : files) {
            damage(name);
            assertThatThrownBy(
                            () -> new StartupCheck(folder, failure::complete).checkInForeground(files, maxBytes + 1),
                            name)
                    .isInstanceOf(CorruptIndexException.class);
            damage(name);
        }
    }

    private void damage(String name) throws IOException {
        byte[] bytes = Files.readAllBytes(folder.resolve(name));
        bytes[bytes.length / 2] ^= 1;
        Files.write(folder.resolve(name), bytes);
    }

    private long size(String name) {
        return folder.resolve(name).toFile().length();
    }
}
