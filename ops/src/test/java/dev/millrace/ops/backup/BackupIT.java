package dev.millrace.ops.backup;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.ops.Cli;
import dev.millrace.ops.LogWriter;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.ops.node.OpenLog;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.node.ControlState;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BackupIT {
    @TempDir
    Path folder;

    @Test
    void aRelayMovesWholeToAnotherPartitionCountAndVerifies() throws Exception {
        Author alice = Author.named("alice");
        Event deleted = alice.note("regret");
        Event deletedEarly = alice.note("deleted before it came");
        Event oldProfile = alice.event(100, 0, "{}");
        List<Event> notes = IntStream.range(0, 20)
                .mapToObj(i -> Author.named("writer " + i).note("kept"))
                .toList();
        String file = folder.resolve("relay.backup").toString();
        List<String> held;
        String identity;
        try (TestRelay source = TestRelay.start(folder.resolve("source"), "limits.rate_limit=false");
                TestClient client = source.connect()) {
            client.store(notes.toArray(Event[]::new));
            client.store(
                    deleted, oldProfile, alice.event(200, 0, "{}"), alice.event(300, Kinds.DIRECT_MESSAGE, "hidden"));
            client.store(alice.event(Author.now(), Kinds.DELETION, "", "e|" + deleted.id(), "e|" + deletedEarly.id()));
            source.node()
                    .control()
                    .write(List.of(ControlChange.put("test", "name", "value")))
                    .join();
            assertSucceeds(source.run("backup", file));
            held = source.heldIds(Filter.ALL);
            identity = source.node().control().state().identity().orElseThrow().pubkey();
            assertThatThrownBy(() -> new LogRestorer(source.node().log())).hasMessageContaining("is not empty");
        }

        Path target = folder.resolve("target");
        assertSucceeds(Cli.run("restore", file, "--data", target.toString(), "--set", "log.partitions=3"));

        try (TestRelay restored = TestRelay.start(target, "log.partitions=3");
                TestClient client = restored.connect()) {
            ControlState control = restored.node().control().state();
            assertThat(control.identity().orElseThrow().pubkey()).isEqualTo(identity);
            assertThat(control.get("test", "name")).contains("value");
            assertThat(restored.heldIds(Filter.ALL))
                    .isEqualTo(held)
                    .containsAll(notes.stream().map(Event::id).toList());
            assertThat(client.publish(deleted).message()).startsWith("blocked: ");
            assertThat(client.publish(deletedEarly).message()).startsWith("blocked: ");
            assertThat(client.publish(oldProfile).accepted()).isFalse();
            notes.forEach(note -> assertThat(client.publish(note).message()).startsWith("duplicate: "));
            client.store(alice.note("after the move"));
            assertSucceeds(restored.run("verify"));

            Event forged = forgeInto(restored.node().log(), alice.note("genuine"));
            Cli.Result verified = restored.run("verify");
            assertThat(verified.status()).isEqualTo(1);
            assertThat(verified.out().lines()).anyMatch(line -> line.startsWith(forged.id()) && line.contains("sig"));
        }
    }

    @Test
    void aDamagedBackupIsRefusedBeforeTheFolderIsMade() throws IOException {
        Path file = Files.writeString(folder.resolve("cut.backup"), "millrace-backup 1\n");
        Cli.Result result = Cli.run(
                "restore", file.toString(), "--data", folder.resolve("data").toString());
        assertThat(result.status()).isEqualTo(1);
        assertThat(result.err()).contains("is cut short");
        assertThat(folder.resolve("data")).doesNotExist();
    }

    @Test
    void noNodeStartsOnARestoreThatWasCutOff() throws Exception {
        DataFolder data = new DataFolder(folder.resolve("data"));
        Settings settings = Settings.load(CoreSettings.ALL, List.of(), Map.of(), Optional.empty());
        try (AutoCloseable lock = data.lock().orElseThrow();
                OpenLog target = OpenLog.open(data, settings, false)) {
            new LogRestorer(target.log()).close();
        }
        assertThatThrownBy(() -> TestRelay.start(data.root())).hasMessageContaining("has not finished");
    }

    private static Event forgeInto(KafkaLog log, Event genuine) {
        Event forged = new Event(
                genuine.id(),
                genuine.pubkey(),
                genuine.createdAt(),
                genuine.kind(),
                genuine.tags(),
                genuine.content(),
                "1".repeat(128));
        LogWriter.store(log, forged);
        return forged;
    }

    private static void assertSucceeds(Cli.Result result) {
        assertThat(result.status()).as(result.out() + result.err()).isZero();
    }
}
