package dev.millrace.ops.repair;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.Cli;
import dev.millrace.ops.LogFiles;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.damage.BrokerFiles;
import dev.millrace.ops.damage.LocalCopies;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Topics;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Each test damages its own copy of one relay's folder. */
class RepairTest {
    private static final List<String> SETTINGS = List.of("log.partitions=1", "limits.rate_limit=false");
    private static final Author ALICE = Author.named("alice");
    private static final Author LEAVER = Author.named("leaver");
    private static final Author BANNED = Author.named("banned");

    private static final Event KEPT = ALICE.note("kept");
    private static final Event DELETED = ALICE.note("regret");
    private static final Event DELETED_EARLY = ALICE.note("deleted before it came");
    private static final Event MODERATED = ALICE.note("spam");
    private static final Event OLD_PROFILE = ALICE.event(100, 0, "{}");
    private static final Event ARTICLE = ALICE.event(100, 30_023, "draft", "d|post");
    private static final Event VANISHED = LEAVER.event(100, 1, "farewell");
    private static final Event IN_THE_MIDDLE = ALICE.note("in the middle");

    @TempDir
    static Path original;

    private static List<String> held;
    private static long lastSequence;
    private static String identity;

    @TempDir
    Path data;

    private Path events;
    private Path control;

    @BeforeAll
    static void fillARelay() {
        try (TestRelay relay = start(original);
                TestClient client = relay.connect()) {
            List.of(KEPT, DELETED, MODERATED, OLD_PROFILE, ARTICLE, VANISHED, IN_THE_MIDDLE)
                    .forEach(client::store);
            client.store(
                    ALICE.event(200, 0, "{}"),
                    ALICE.event(
                            200,
                            5,
                            "",
                            "e|" + DELETED.id(),
                            "e|" + DELETED_EARLY.id(),
                            "a|30023:" + ALICE.pubkey() + ":post"),
                    LEAVER.event(200, 62, "", "relay|ALL_RELAYS"));
            relay.node().moderation().eraser().erase(Filter.ALL.withIds(List.of(MODERATED.id())));
            relay.node()
                    .control()
                    .write(List.of(Register.BANNED_KEYS.put(BANNED.pubkey(), "a nuisance")))
                    .join();
            client.store(ALICE.note("the last"));
            held = relay.heldIds(Filter.ALL);
            identity = relay.node().control().state().identity().orElseThrow().pubkey();
            try (Snapshot snapshot = relay.node().store().snapshot()) {
                lastSequence = snapshot.sequences().get(0);
            }
            DataFolder folder = relay.node().folder();
            await().atMost(TestRelay.TIMEOUT)
                    .ignoreExceptions()
                    .until(() -> folder.localCopies()
                                    .ledger()
                                    .orElseThrow()
                                    .partition(0)
                                    .sequence()
                            >= lastSequence);
        }
    }

    @BeforeEach
    void copyItsFolder() throws IOException {
        PathUtils.copyDirectory(original, data);
        events = Corruption.firstSegment(data.resolve("kafka"), "millrace.events-0");
        control = Corruption.firstSegment(data.resolve("kafka"), "millrace.control-0");
    }

    @Test
    void aSoundFolderIsLeftAsItIs() throws IOException {
        Cli.Result result = Corruption.repair(data, List.of());

        assertThat(result.status()).as(result.err()).isZero();
        assertThat(result.out()).contains("nothing to repair");
        assertThat(data.resolve("damaged")).doesNotExist();
        assertThat(events).hasSameBinaryContentAs(original.resolve(data.relativize(events)));
    }

    @Test
    void aWrongBitInAnyFieldOfAnyBatchIsNoticedBeforeKafkaStartsAndIsCorrected() throws IOException {
        BrokerFiles files = new BrokerFiles(data.resolve("kafka"), new Topics("millrace.", 1));
        LocalCopies none = new LocalCopies(Optional.empty(), Optional.empty(), Optional.empty(), Optional.empty());
        Files.delete(data.resolve("kafka/recovery-point-offset-checkpoint")); // As after an early kill.
        List<String> records = records(files);
        List<Integer> batches = Corruption.batches(events);
        for (int start : List.of(0, batches.get(3), batches.get(batches.size() - 1))) {
            for (int at = start; at < start + 70; at += at < start + 24 ? 1 : 9) {
                Corruption.flip(events, at);
                assertThatThrownBy(() -> files.checkBeforeStart(none), "byte %d", at)
                        .hasMessageContaining("millrace repair");
                assertThat(records(files)).isEqualTo(records);
                Corruption.flip(events, at);
            }
        }
    }

    @Test
    void aTornTailAndDamageToWhatWasNeverAcknowledgedAreCutOff() throws IOException {
        byte[] whole = Files.readAllBytes(events);
        Path raw = Corruption.firstSegment(data.resolve("kafka"), "millrace.raw-0");
        Corruption.flip(raw, 100);
        for (byte[] tail : List.of(Arrays.copyOf(whole, 20), Arrays.copyOf(whole, 200), new byte[4096])) {
            Files.write(events, tail, StandardOpenOption.APPEND);
            checkFiles();
            assertThat(events).hasBinaryContent(whole);
        }
        assertThat(Files.size(raw)).isLessThanOrEqualTo(100);

        Corruption.cut(events, whole.length - 10);
        assertThatThrownBy(this::checkFiles).hasMessageContaining("had reached");
        assertThat(events).hasSize(whole.length - 10);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "",
                "millrace.events-0",
                "millrace.control-0",
                "__cluster_metadata-0",
                "millrace.events-0/00000000000000000000.log"
            })
    void noNodeStartsWithoutAPartOfItsLog(String part) throws IOException {
        PathUtils.delete(data.resolve("kafka").resolve(part));

        assertThatThrownBy(() -> start(data)).hasMessageContainingAll("missing", "millrace repair");
        assertThat(new DataFolder(data).localCopies().index()).isPresent();
    }

    @Test
    void noNodeStartsOnAPartitionWhoseStartHasMoved() throws IOException {
        Files.writeString(data.resolve("kafka/log-start-offset-checkpoint"), "0\n1\nmillrace.events 0 4\n");

        assertThatThrownBy(this::checkFiles).hasMessageContainingAll("begin at offset 4", "millrace repair");
    }

    @Test
    void whatWasLostIsPutBackAndWhatWasErasedOrBannedStaysSo() throws IOException {
        List<Integer> batches = Corruption.batches(events);
        Corruption.overwrite(events, Corruption.find(events, "in the middle"), batches.get(batches.size() - 1));
        Corruption.overwrite(control, 0, (int) Files.size(control));
        PathUtils.deleteDirectory(data.resolve("validator"));
        Files.createDirectories(
                data.resolve("tmp/repair/new-kafka/millrace.events-0")); // From a repair that was killed.
        byte[] damaged = Files.readAllBytes(events);
        assertThatThrownBy(() -> start(data)).hasMessageContaining("millrace repair");

        Cli.Result result = Corruption.repair(data, List.of());

        assertThat(result.out())
                .as(result.err())
                .containsPattern("Put back: [45] events")
                .contains("A peer", "a backup");
        assertThat(kept().resolve(data.relativize(events))).hasBinaryContent(damaged);
        assertThat(Corruption.repair(data, List.of()).out()).contains("nothing to repair");
        try (TestRelay relay = start(data);
                TestClient client = relay.connect()) {
            assertThat(relay.heldIds(Filter.ALL)).isEqualTo(held);
            assertThat(relay.node().control().state().identity().orElseThrow().pubkey())
                    .isEqualTo(identity);
            assertThat(List.of(DELETED, DELETED_EARLY, MODERATED, OLD_PROFILE, ARTICLE, VANISHED, BANNED.note("again")))
                    .noneMatch(event -> client.publish(event).accepted());
            Event next = ALICE.note("after the repair");
            client.store(next);
            try (Snapshot snapshot = relay.node().store().snapshot()) {
                assertThat(snapshot.arrivedAfter(List.of(lastSequence), Filter.ALL.withLimit(10), Visibility.EVERYTHING)
                                .hits())
                        .extracting(Snapshot.Hit::id)
                        .containsExactly(next.id());
            }
        }
    }

    @Test
    void damageThatARunningRelayMeetsNamesRepairAndNeverCostsTheIndex() throws IOException {
        try (TestRelay relay = start(data)) {
            int at = Corruption.findWithin(events, "in the middle", ALICE.pubkey());
            Corruption.flip(events, at);
            assertThat(relay.run("backup", data.resolve("backup").toString()).err())
                    .contains("millrace repair");
            assertThatThrownBy(() -> relay.node().store().rebuild(percent -> {}))
                    .hasMessageContaining("millrace repair");

            Corruption.renewCrc(events, at);
            assertThatThrownBy(() -> relay.node().store().rebuild(percent -> {}))
                    .hasMessageContainingAll(IN_THE_MIDDLE.id(), "millrace repair");
            assertThat(relay.heldIds(Filter.ALL)).isEqualTo(held);
        }
    }

    @Test
    void aSegmentThatIsGoneWithAllItsFilesFailsTheBackupAndIsPutBack() throws IOException {
        Corruption.dropAsASegment(events, Corruption.find(events, "in the middle"));
        Path backup = Files.writeString(data.resolve("logs/backup"), "an older one");

        try (TestRelay relay = start(data)) {
            assertThat(relay.run("backup", backup.toString()).err()).contains(IN_THE_MIDDLE.id(), "millrace repair");
            assertThat(relay.run("verify").out()).contains(IN_THE_MIDDLE.id() + ", which the validator had accepted");
        }
        assertThat(backup).hasContent("an older one");
        assertThat(Corruption.repair(data, List.of()).out()).contains("Put back: 1 events");
    }

    @Test
    void anIndexThatAStartReplacesIsKeptIfASegmentIsGone() throws IOException {
        Corruption.dropAsASegment(events, Corruption.find(events, "in the middle"));
        PathUtils.deleteDirectory(data.resolve("validator"));

        assertThat(failureOfARelayWith("index.tags=title"))
                .hasMessageContainingAll(IN_THE_MIDDLE.id(), "millrace repair");
        assertThat(Corruption.repair(data, List.of()).out()).contains("Put back: 1 events");
    }

    @Test
    void withNoIndexTheValidatorsStateShowsThatASegmentIsGoneAtEveryStart() throws IOException {
        Corruption.dropAsASegment(events, Corruption.find(events, "in the middle"));
        PathUtils.deleteDirectory(data.resolve("index"));

        for (int start = 0; start < 2; start++) {
            assertThat(failureOfARelayWith("log.partitions=1"))
                    .hasMessageContainingAll(IN_THE_MIDDLE.id(), "millrace repair");
        }
    }

    @Test
    void theOldIndexGoesOnceASoundLogHasBeenCheckedAgainstIt() {
        try (TestRelay relay = TestRelay.start(data, "log.partitions=1", "index.tags=title")) {
            await().atMost(TestRelay.TIMEOUT).until(() -> !Files.exists(data.resolve("index/previous")));

            assertThat(relay.node().failure()).isNotDone();
            assertThat(relay.heldIds(Filter.ALL)).isEqualTo(held);
        }
    }

    @Test
    void withoutAnIndexTheLostEventIsListedAndARepairThatWasCutOffIsFinished() throws IOException {
        int at = Corruption.find(events, "in the middle");
        Corruption.overwrite(events, at, at + 8);
        PathUtils.deleteDirectory(data.resolve("index"));

        assertThat(Corruption.repair(data, List.of()).out()).contains("Gone: 1 events");
        assertThat(kept().resolve("lost-events.txt")).content().startsWith(IN_THE_MIDDLE.id());

        Files.move(kept(), data.resolve("repairing"));
        Files.move(data.resolve("kafka"), data.resolve("repairing/new-kafka"));
        assertThatThrownBy(() -> start(data)).hasMessageContaining("has not finished");
        assertThat(Corruption.repair(data, List.of()).out()).contains("Gone: 1 events");
        assertThat(LogFiles.text(ByteBuffer.wrap(Files.readAllBytes(events))))
                .contains(KEPT.sig())
                .doesNotContain(IN_THE_MIDDLE.sig(), DELETED.sig());
    }

    @Test
    void rulesThatNoCopyHasAreGivenUpOnlyWhenAsked() throws IOException {
        int at = Corruption.find(control, "a nuisance");
        Corruption.overwrite(control, at, at + 8);
        PathUtils.deleteDirectory(data.resolve("control"));

        Cli.Result result = Corruption.repair(data, List.of());

        assertThat(result.status()).isEqualTo(1);
        assertThat(result.err()).contains("bans", "--accept-lost-rules");
        assertThat(data.resolve("damaged")).doesNotExist();
    }

    @Test
    void aRelayWhoseRulesWereGivenUpStartsWithItsEvents() throws IOException {
        PathUtils.deleteDirectory(data.resolve("kafka"));
        PathUtils.deleteDirectory(data.resolve("control"));

        assertThat(Corruption.repair(data, List.of(), "--accept-lost-rules").status())
                .isZero();
        try (TestRelay relay = start(data)) {
            assertThat(relay.heldIds(Filter.ALL)).isEqualTo(held);
        }
    }

    @Test
    void aLostTailThatOnlyTheRawTopicKnowsOfComesBack() throws IOException {
        int at = Corruption.find(events, "the last");
        Corruption.cut(
                events,
                Corruption.batches(events).stream()
                        .filter(start -> start < at)
                        .reduce((first, second) -> second)
                        .orElseThrow());
        PathUtils.deleteDirectory(data.resolve("index"));
        PathUtils.deleteDirectory(data.resolve("validator"));

        assertThat(Corruption.repair(data, List.of()).status()).isZero();
        try (TestRelay relay = start(data)) {
            assertThat(relay.heldIds(Filter.ALL)).isEqualTo(held);
        }
    }

    @Test
    void aFolderOfTheFirstFormatIsTakenOverAndANewerOneIsRefused() throws IOException {
        Files.writeString(data.resolve("FORMAT"), "1\n");
        new DataFolder(data).lock().orElseThrow().close();
        assertThat(data.resolve("FORMAT")).hasContent("2");

        Files.writeString(data.resolve("FORMAT"), "3\n");
        assertThatThrownBy(() -> new DataFolder(data).lock()).hasMessageContaining("use a newer Millrace");
        Files.delete(data.resolve("FORMAT"));
        assertThatThrownBy(() -> new DataFolder(data).lock()).hasMessageContaining("write 2 into that file");
    }

    private Throwable failureOfARelayWith(String setting) {
        try (TestRelay relay = TestRelay.start(data, "log.partitions=1", setting)) {
            return relay.node()
                    .failure()
                    .orTimeout(TestRelay.TIMEOUT.toSeconds(), TimeUnit.SECONDS)
                    .join();
        }
    }

    private void checkFiles() throws IOException {
        new BrokerFiles(data.resolve("kafka"), new Topics("millrace.", 1))
                .checkBeforeStart(new DataFolder(data).localCopies());
    }

    private Path kept() throws IOException {
        try (Stream<Path> repairs = Files.list(data.resolve("damaged"))) {
            return repairs.findAny().orElseThrow();
        }
    }

    private static List<String> records(BrokerFiles files) throws IOException {
        List<String> records = new ArrayList<>();
        new FileSource(files)
                .read("millrace.events", record -> records.add(Hex.encode(record.key()) + Hex.encode(record.value())));
        return records;
    }

    private static TestRelay start(Path folder) {
        return TestRelay.start(folder, SETTINGS.toArray(String[]::new));
    }
}
