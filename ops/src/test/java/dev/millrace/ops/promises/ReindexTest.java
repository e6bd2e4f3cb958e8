package dev.millrace.ops.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ReindexTest {
    private final TestRelay relay = TestRelay.shared();

    @Test
    void aRebuildThatIsCutOffLeavesTheOldIndexServingAndNothingBehind() throws IOException {
        Author alice = Author.stranger();
        Event before = alice.event(1, 1, "before");
        Event during = alice.event(2, 1, "during");
        Path folder = relay.node().folder().index();
        List<Path> indexes = list(folder);
        try (TestClient client = relay.connect()) {
            client.store(before);

            assertThatThrownBy(() -> relay.node().store().rebuild(percent -> {
                        client.store(during);
                        assertThat(list(folder)).hasSize(indexes.size() + 1);
                        throw new IOException("the command was killed");
                    }))
                    .hasMessage("the command was killed");

            assertThat(client.query(Filter.ALL.withAuthors(Set.of(alice.pubkey()))))
                    .containsExactly(during, before);
            assertThat(list(folder)).isEqualTo(indexes);
        }
    }

    private static List<Path> list(Path folder) throws IOException {
        try (Stream<Path> entries = Files.list(folder)) {
            return entries.sorted().toList();
        }
    }
}
