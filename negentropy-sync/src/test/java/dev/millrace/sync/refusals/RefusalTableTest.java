package dev.millrace.sync.refusals;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RefusalTableTest {
    private static final RefusalRecord RECORD = new RefusalRecord(RefusalRecord.Type.POSTPONED, 3, 1_700_000_000);

    @TempDir
    Path folder;

    private RefusalTable open(int capacity) {
        return new RefusalTable(folder.resolve("notes"), capacity);
    }

    @Test
    void notesOutlastGrowthAndARestartInOneFile() {
        RefusalTable table = open(1 << 16);
        LongStream.range(0, 10_000).forEach(key -> table.put(key, RECORD, any -> true));

        RefusalTable restarted = open(1 << 16);

        assertThat(LongStream.range(0, 20_000)
                        .filter(key -> restarted.get(key).equals(Optional.of(RECORD)))
                        .toArray())
                .isEqualTo(LongStream.range(0, 10_000).toArray());
        assertThat(folder.toFile().list()).containsExactly("notes");
    }

    @Test
    void aFullTableLearnsAgainOnceOldNotesNoLongerCount() {
        RefusalTable table = open(256);
        RefusalRecord newer = RefusalRecord.of(RefusalRecord.Type.SENT, 1);
        LongStream.range(0, 1000).forEach(key -> table.put(key, RECORD, any -> true));
        assertThat(LongStream.range(0, 1000).filter(key -> table.get(key).isPresent()))
                .hasSize(256);

        LongStream.range(1000, 1100).forEach(key -> table.put(key, newer, newer::equals));

        assertThat(table.get(1099)).contains(newer);
        assertThat(table.get(0)).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 8, 1000})
    void aFileThatIsCutIsReplaced(int length) throws IOException {
        open(256).put(1, RECORD, any -> true);
        Path file = folder.resolve("notes");
        Files.write(file, Arrays.copyOf(Files.readAllBytes(file), length));

        open(256).put(2, RECORD, any -> true);

        assertThat(Stream.of(1, 2).map(key -> open(256).get(key)))
                .containsExactly(Optional.empty(), Optional.of(RECORD));
    }
}
