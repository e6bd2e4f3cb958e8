package dev.millrace.ops.backup;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.log.LogKey;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LogIndexComparisonTest {
    private static final String AUTHOR = "ab".repeat(32);
    private static final byte[] JSON = {1};

    @Test
    void namesEachDifferenceAndNothingElse(@TempDir Path scratch) throws IOException {
        List<String> differences = new ArrayList<>();
        try (LogIndexComparison comparison = new LogIndexComparison(scratch)) {
            List<String> logged = List.of("same", "missing", "altered", "erased", "erased-but-kept", "twice", "moving");
            logged.forEach(id -> comparison.addLogged(key(id), id, JSON, Event.NEVER));
            comparison.addLogged(key("expired"), "expired", JSON, 100);
            Stream.of("erased", "erased-but-kept").forEach(id -> comparison.addErased(key(id)));
            Stream.of("same", "erased-but-kept", "twice", "twice", "stray", "new")
                    .forEach(id -> comparison.addIndexed(key(id), id, JSON));
            comparison.addIndexed(key("altered"), "altered", new byte[] {2});
            Stream.of("moving", "new").forEach(id -> comparison.addChanged(key(id)));
            assertThat(comparison.finish(100, differences::add)).isEqualTo(5);
        }
        assertThat(differences)
                .containsExactlyInAnyOrder(
                        "missing is in the log, and not in the index",
                        "altered has other bytes in the index than in the log",
                        "erased-but-kept is in the index, and the log does not hold it, or only once",
                        "twice is in the index, and the log does not hold it, or only once",
                        "stray is in the index, and the log does not hold it, or only once");
        assertThat(scratch).isEmptyDirectory();
    }

    private static LogKey key(String name) {
        return LogKey.event(AUTHOR, Hex.encode(Sha256.of(name)));
    }
}
