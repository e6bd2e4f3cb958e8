package dev.millrace.ops.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.Millrace;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.console.Logging;
import dev.millrace.ops.kafka.Erasure;
import dev.millrace.ops.kafka.TopicLayout;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.ops.node.Feature;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.node.Product;
import dev.millrace.ops.node.Role;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.Topics;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.common.config.ConfigResource;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Nodes on one broker that is not their own. Each test has topics of its own. */
class ExternalKafkaIT {
    private static final int LARGEST_EVENT = (8 << 20) - (640 << 10);

    @TempDir
    static Path folder;

    private static Member broker;
    private static Map<String, Object> client;
    private static Admin admin;

    @BeforeAll
    static void startBroker() {
        broker = ManagedKafka.broker(folder.resolve("broker"));
        broker.start();
        client = Map.of("bootstrap.servers", "127.0.0.1:" + broker.port);
        admin = Admin.create(client);
        await().atMost(Cluster.TIMEOUT)
                .ignoreExceptions()
                .until(() -> !admin.describeCluster().nodes().get().isEmpty());
    }

    @AfterAll
    static void stopBroker() {
        admin.close(Duration.ZERO);
        broker.close();
    }

    @Test
    void topicsWithOneReplicaAreFlushedAndSoAreThoseThatWereMadeWithout() throws Exception {
        assertThat(open("single.")).isEmpty();
        assertThat(setting("single.events", "flush.messages")).isEqualTo("1");
        assertThat(setting("single.control", "flush.messages")).isEqualTo("1");
        assertThat(setting("single.raw", "flush.messages")).isNotEqualTo("1");

        AlterConfigOp unset = new AlterConfigOp(new ConfigEntry("flush.messages", null), AlterConfigOp.OpType.DELETE);
        admin.incrementalAlterConfigs(Map.of(topic("single.events"), List.of(unset)))
                .all()
                .get();
        await().atMost(TestRelay.TIMEOUT)
                .until(() -> !setting("single.events", "flush.messages").equals("1"));

        assertThat(open("single.")).contains("Set flush.messages=1 on the topic single.events");
        await().atMost(TestRelay.TIMEOUT)
                .until(() -> setting("single.events", "flush.messages").equals("1"));
    }

    @Test
    void settingsThatTheBrokerRefusesAreWarnedOfAtEachStart() throws Exception {
        for (int start = 0; start < 2; start++) {
            assertThat(open(ManagedKafka.CAPPED))
                    .containsPattern("may be lost: the topic capped.events has flush.messages=.*not on this plan")
                    .containsPattern("may be lost: the topic capped.control has min.compaction.lag.ms=0")
                    .containsPattern("Erasing may take longer.*capped.events has segment.ms=");
        }
        assertThat(setting("capped.events", "cleanup.policy")).isEqualTo("compact");
        assertThat(setting("capped.events", "max.message.bytes")).isEqualTo("8388608");
        assertThat(setting("capped.events", "max.compaction.lag.ms")).isEqualTo("21600000");
    }

    @Test
    void settingsThatTheBrokerDoesNotTellAreWarnedOf() throws Exception {
        assertThat(open(ManagedKafka.HIDDEN))
                .containsPattern("does not tell these settings of the topic hidden.events.*cleanup.policy")
                .contains("the topic hidden.events has an unknown flush.messages, and needs 1");
    }

    @Test
    void theLargestEventThatCappedTopicsAllowIsStoredAmongOthers() {
        String prefix = ManagedKafka.CAPPED + "large.";
        Path data = folder.resolve("large");
        assertThatThrownBy(() -> TestRelay.start(data, joining(prefix, "limits.max_event_bytes=" + (8 << 20))))
                .hasMessageContaining("max.message.bytes=8388608")
                .hasMessageEndingWith("set limits.max_event_bytes=" + LARGEST_EVENT);

        Author author = Author.stranger();
        List<Event> events = new ArrayList<>();
        IntStream.range(0, 20).forEach(i -> events.add(author.note(i + "x".repeat(50_000))));
        events.add(10, author.note("x".repeat(LARGEST_EVENT - EventJson.write(author.note("")).length)));
        String[] settings = joining(
                prefix,
                "limits.max_event_bytes=" + LARGEST_EVENT,
                "limits.max_message_bytes=" + (8 << 20),
                "kafka.batch.size=" + (12 << 20));
        try (TestRelay relay = TestRelay.start(data, settings);
                TestClient writer = relay.connect()) {
            events.forEach(writer::send);
            events.forEach(event -> assertThat(writer.ok(event.id()).message())
                    .isIn("", "error: the relay's log did not answer in time; try again"));
            await().atMost(TestRelay.TIMEOUT)
                    .untilAsserted(() -> assertThat(relay.heldIds(Filter.ALL.withAuthors(Set.of(author.pubkey()))))
                            .hasSameSizeAs(events));
        }
    }

    @Test
    void aNewValidatorCatchesUpBeforeItJoins() throws Exception {
        try (TestRelay relay = TestRelay.start(folder.resolve("first"), joining("joining."));
                TestClient writer = relay.connect()) {
            for (int i = 0; i < 8; i++) {
                Event note = Author.stranger().note("history");
                await().atMost(TestRelay.TIMEOUT)
                        .pollDelay(Duration.ZERO)
                        .until(() -> writer.publish(note).accepted());
            }

            // Its ledger gets one batch from each fetch, and waits a quarter of a second for each.
            try (Node late = validator(new Millrace(), "late", "joining.", "kafka.max.partition.fetch.bytes=1")) {
                List<Integer> membersMeanwhile = new ArrayList<>();
                await().atMost(Cluster.TIMEOUT).pollDelay(Duration.ZERO).until(() -> {
                    int members = members("joining.validator");
                    if (late.whyNotReady().orElse("").matches("the validator is catching up .*: [0-9]+%")) {
                        membersMeanwhile.add(members);
                    }
                    return late.whyNotReady().isEmpty();
                });

                assertThat(membersMeanwhile).containsOnly(1);
                assertThat(members("joining.validator")).isEqualTo(2);
            }
        }
    }

    @Test
    void anErrorDuringTheStartClosesWhatHasStarted() throws Exception {
        Feature broken = new Feature() {
            @Override
            public List<Object> commands() {
                return List.of();
            }

            @Override
            public boolean needsIndex() {
                return false;
            }

            @Override
            public void attach(Node node) {
                throw new UnsatisfiedLinkError("made up");
            }
        };
        assertThatThrownBy(() -> validator(() -> List.of(broken), "broken", "broken."))
                .isInstanceOf(UnsatisfiedLinkError.class);

        Optional<FileChannel> lock = new DataFolder(folder.resolve("broken")).lock();
        assertThat(lock).isPresent();
        lock.orElseThrow().close();
    }

    /** Returns what was logged. */
    private static String open(String prefix) throws Exception {
        Path log = Files.createTempFile(folder, "log", ".txt");
        try (AutoCloseable logging = Logging.alsoTo(log)) {
            new TopicLayout(new Topics(prefix, 1), new Erasure(Duration.ofDays(1)), false).open(client, true);
        }
        return String.join(
                "\n",
                Files.readAllLines(log).stream()
                        .filter(line -> line.contains(TopicLayout.class.getName()))
                        .toList());
    }

    private static Node validator(Product product, String name, String prefix, String... more) throws Exception {
        Settings settings =
                Settings.load(product.settings(), List.of(joining(prefix, more)), Map.of(), Optional.empty());
        return Node.start(
                        product,
                        new DataFolder(folder.resolve(name)),
                        settings,
                        Optional.empty(),
                        Set.of(Role.VALIDATOR))
                .orElseThrow();
    }

    private static String[] joining(String prefix, String... more) {
        return Stream.concat(
                        Stream.of(
                                "kafka.bootstrap=127.0.0.1:" + broker.port,
                                "log.prefix=" + prefix,
                                "log.partitions=1",
                                "limits.rate_limit=false"),
                        Stream.of(more))
                .toArray(String[]::new);
    }

    /** With one partition, each validator has one thread, and so is one member. */
    private static int members(String group) throws Exception {
        return admin.describeConsumerGroups(List.of(group))
                .all()
                .get()
                .get(group)
                .members()
                .size();
    }

    private static String setting(String topic, String key) throws Exception {
        return admin.describeConfigs(List.of(topic(topic)))
                .all()
                .get()
                .get(topic(topic))
                .get(key)
                .value();
    }

    private static ConfigResource topic(String name) {
        return new ConfigResource(ConfigResource.Type.TOPIC, name);
    }
}
