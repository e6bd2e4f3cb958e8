package dev.millrace.indexer.trust;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ScratchTest {
    @Test
    void aTableOutgrowsTheRamLeavesNoFileAndItsPagesComeBackEmpty(@TempDir Path folder) throws IOException {
        int rows = 900_000;
        try (Scratch scratch = new Scratch(folder.resolve("scratch"))) {
            try (Scratch.Lease lease = scratch.lease()) {
                HashTable table = new HashTable(lease, 1);
                LongStream.range(0, rows).forEach(i -> table.set(table.findOrInsert(Hashes.of(i, 0)), 0, i));

                assertThat(table.size()).isEqualTo(rows);
                assertThat(LongStream.range(0, rows).filter(i -> table.get(table.find(Hashes.of(i, 0)), 0) != i))
                        .isEmpty();
                assertThat(table.find(Hashes.of(0, 1))).isEqualTo(HashTable.ABSENT);
                assertThat(folder).isEmptyDirectory();
            }
            PagedArray again = scratch.lease().array();
            LongStream.range(0, 1400).forEach(page -> again.set(page * Scratch.PAGE_BYTES / Long.BYTES, 1));
            assertThat(LongStream.range(0, 1400L * Scratch.PAGE_BYTES / Long.BYTES)
                            .map(again::get)
                            .sum())
                    .isEqualTo(1400);
        }
    }
}
