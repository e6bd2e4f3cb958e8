package dev.millrace.ops.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.LogReader;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.kafka.EmbeddedBroker;
import dev.millrace.ops.kafka.Erasure;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.apache.commons.io.file.PathUtils;
import org.apache.kafka.clients.admin.Admin;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The ways in which the log, and what is derived from it, come apart in a crash. */
class RecoveryTest {
    private final Author alice = Author.stranger();

    @Test
    void stateThatIsAheadOfTheLogIsKeptAndNothingIsJudgedTwice(@TempDir Path folder) throws Exception {
        Path data = folder.resolve("data");
        Event refused = alice.note("refused under the first rules", "t|a", "t|b");
        Event kept = alice.note("kept");
        Event lost = alice.note("in the state, but not in the log");
        try (TestRelay relay = TestRelay.start(data, "limits.max_tags=1");
                TestClient client = relay.connect()) {
            assertThat(client.publish(refused).accepted()).isFalse();
            client.store(kept);
        }
        forgetWhatWasRead(data);
        PathUtils.copyDirectory(data.resolve("kafka"), folder.resolve("earlier"));

        try (TestRelay relay = TestRelay.start(data);
                TestClient client = relay.connect()) {
            assertThat(LogReader.acceptedIds(relay.node().log())).containsExactly(kept.id());
            client.store(lost);
        }
        PathUtils.deleteDirectory(data.resolve("kafka"));
        Files.move(folder.resolve("earlier"), data.resolve("kafka"));

        assertThatThrownBy(() -> TestRelay.start(data)).hasMessageContaining("millrace repair");
        assertThat(new DataFolder(data).localCopies().index().orElseThrow().partitions())
                .anyMatch(partition -> partition.sequence() == 2);
    }

    /** Streams then reads the raw topic from its start, as it does in part after a crash. */
    private static void forgetWhatWasRead(Path data) throws Exception {
        DataFolder folder = new DataFolder(data);
        try (EmbeddedBroker broker =
                        EmbeddedBroker.start(folder.kafka(), folder.secret(), new Erasure(Duration.ofDays(1)));
                Admin admin = Admin.create(broker.client())) {
            await().atMost(TestRelay.TIMEOUT)
                    .ignoreExceptions()
                    .until(() -> admin.deleteConsumerGroups(List.of("millrace.validator"))
                                    .all()
                                    .get()
                            == null);
        }
    }
}
