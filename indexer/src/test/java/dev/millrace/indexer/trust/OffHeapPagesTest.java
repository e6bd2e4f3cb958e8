package dev.millrace.indexer.trust;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class OffHeapPagesTest {
    @Test
    void aTableOutgrowsTheRamLeavesNoFileAndItsPagesComeBackEmpty(@TempDir Path folder) throws IOException {
        int rows = 900_000;
        try (OffHeapPages pagePool = new OffHeapPages(folder.resolve("scratch"))) {
            try (OffHeapPages.Lease lease = pagePool.lease()) {
                LongHashTable table = new LongHashTable(lease, 1);
                LongStream.range(0, rows).forEach(i -> table.set(table.findOrInsert(KeyHashes.of(i, 0)), 0, i));

                assertThat(table.size()).isEqualTo(rows);
                assertThat(LongStream.range(0, rows).filter(i -> table.get(table.find(KeyHashes.of(i, 0)), 0) != i))
                        .isEmpty();
                assertThat(table.find(KeyHashes.of(0, 1))).isEqualTo(LongHashTable.ABSENT);
                assertThat(folder).isEmptyDirectory();
            }
            PagedArray again = pagePool.lease().array();
            LongStream.range(0, 1400).forEach(page -> again.set(page * OffHeapPages.PAGE_BYTES / Long.BYTES, 1));
            assertThat(LongStream.range(0, 1400L * OffHeapPages.PAGE_BYTES / Long.BYTES)
                            .map(again::get)
                            .sum())
                    .isEqualTo(1400);
        }
    }
}
