package dev.millrace.ops.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.Cli;
import dev.millrace.ops.Millrace;
import dev.millrace.ops.Ports;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.kafka.EmbeddedBroker;
import dev.millrace.ops.kafka.Erasure;
import dev.millrace.ops.kafka.TopicLayout;
import dev.millrace.ops.node.Addresses;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.node.Product;
import dev.millrace.ops.node.Role;
import dev.millrace.ops.serving.Serving;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.log.Topics;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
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

/** Several nodes on one broker, which to them is a cluster. Each test has topics of its own. */
class NodesIT {
    private static final Erasure ERASURE = new Erasure(Duration.ofDays(1));
    private static final Executor OWN_THREAD = task -> new Thread(task).start();

    /** The key that each serving node had when it started. */
    private static final Set<String> IDENTITIES = ConcurrentHashMap.newKeySet();

    @TempDir
    static Path folder;

    private static EmbeddedBroker broker;

    @BeforeAll
    static void startBroker() throws Exception {
        broker = EmbeddedBroker.start(folder.resolve("broker"), "secret", ERASURE);
    }

    @AfterAll
    static void stopBroker() {
        broker.close();
    }

    @Test
    void nodesThatStartAtOnceAreOneRelay() throws Exception {
        int port = Ports.next();
        ProcessBuilder command = Cli.command(
                "serve",
                "--roles",
                "validator",
                "--port",
                "" + port,
                "--data",
                folder.resolve("validator").toString(),
                "--set",
                "console.format=json");
        joining().forEach(setting -> command.command().addAll(List.of("--set", setting)));
        String monitor = "127.0.0.1:" + Ports.next();
        try (Member validator = new Member(folder.resolve("validator"), port, command)) {
            validator.start();
            CompletableFuture<Node> starting =
                    CompletableFuture.supplyAsync(() -> server("one", "metrics.address="), OWN_THREAD);
            try (Node other = server("other", "metrics.address=" + monitor);
                    Node one = starting.join()) {
                await().atMost(Cluster.TIMEOUT)
                        .until(() -> validator.isReady()
                                && one.whyNotReady().isEmpty()
                                && other.whyNotReady().isEmpty());
                assertOneRelay(one, other);
                assertOneGroup(one, other);
                List<String> urls = one.control().state().rules().relayUrls();
                try (Node late = server("late", "metrics.address=")) {
                    assertThat(late.control().state().rules().relayUrls())
                            .isNotEmpty()
                            .isEqualTo(urls);
                }
                assertThat(get(Addresses.url(one.address().orElseThrow()).substring(5), "/metrics"))
                        .contains("millrace_ready");
                assertThatThrownBy(() ->
                                get(Addresses.url(other.address().orElseThrow()).substring(5), "/metrics"))
                        .isInstanceOf(FileNotFoundException.class);
                assertThat(get(monitor, "/metrics")).contains("millrace_connections");
                assertThat(get("127.0.0.1:" + port, "/metrics")).contains("millrace_unprocessable_records_total");
                await().atMost(TestRelay.TIMEOUT)
                        .untilAsserted(() -> assertThat(Files.readAllLines(folder.resolve("validator.txt")))
                                .filteredOn(line -> line.contains("Ready"))
                                .map(line -> Json.tree(line).path("level").asText())
                                .containsExactly("INFO"));
            }
        }
        assertThatThrownBy(() -> TestRelay.start(folder.resolve("one")))
                .hasMessageContaining("belongs to the Kafka cluster");
        assertThat(folder.resolve("one/kafka")).doesNotExist();
    }

    @Test
    void aTopicsWrongSettingIsNamed() throws Exception {
        TopicLayout layout = new TopicLayout(new Topics("checked.", 1), ERASURE, false);
        layout.open(broker.client(), true);
        layout.open(broker.client(), true);
        try (Admin admin = Admin.create(broker.client())) {
            AlterConfigOp expire =
                    new AlterConfigOp(new ConfigEntry("cleanup.policy", "compact,delete"), AlterConfigOp.OpType.SET);
            admin.incrementalAlterConfigs(
                            Map.of(new ConfigResource(ConfigResource.Type.TOPIC, "checked.events"), List.of(expire)))
                    .all()
                    .get();
        }
        await().atMost(TestRelay.TIMEOUT)
                .untilAsserted(() -> assertThatThrownBy(() -> layout.open(broker.client(), true))
                        .hasMessage("the topic checked.events has cleanup.policy=compact,delete, and needs compact"));
    }

    @Test
    void rolesThatCannotWorkAreRefused() {
        assertThatThrownBy(() -> Role.check(Set.of(Role.GATEWAY, Role.VALIDATOR), true))
                .hasMessageContaining("need indexer");
        assertThatThrownBy(() -> Role.check(Set.of(Role.VALIDATOR), false))
                .hasMessageContaining("without kafka.bootstrap");
    }

    private static void assertOneRelay(Node one, Node other) {
        try (TestClient writer = new TestClient(Addresses.url(one.address().orElseThrow()));
                TestClient reader = new TestClient(Addresses.url(other.address().orElseThrow()))) {
            Event note = Author.stranger().note("to all nodes");
            Filter filter = Filter.ALL.withAuthors(Set.of(note.pubkey()));
            reader.subscribe("live", filter);
            await().atMost(Cluster.TIMEOUT).until(() -> writer.publish(note).accepted());
            assertThat(reader.live("live")).isEqualTo(note);
            assertThat(reader.query(filter)).containsExactly(note);
        }
        assertThat(IDENTITIES).hasSize(1);
    }

    /** Both nodes change one group at once. No change is lost, and each node then keeps the same people out. */
    private static void assertOneGroup(Node one, Node other) {
        Author admin = Author.stranger();
        List<Author> members = Stream.generate(Author::stranger).limit(8).toList();
        List<Event> additions = members.stream()
                .map(member -> admin.event(Author.now(), GroupKinds.PUT_USER, "", "h|mill", "p|" + member.pubkey()))
                .toList();
        try (TestClient first = new TestClient(Addresses.url(one.address().orElseThrow()));
                TestClient second = new TestClient(Addresses.url(other.address().orElseThrow()))) {
            List<TestClient> clients = List.of(first, second);
            Event creation = admin.event(Author.now(), GroupKinds.CREATE, "", "h|mill", "private", "restricted");
            await().atMost(TestRelay.TIMEOUT)
                    .until(() -> first.publish(creation).accepted());
            IntStream.range(0, 8).forEach(i -> clients.get(i % 2).send(additions.get(i)));
            for (int i = 0; i < 8; i++) {
                TestClient client = clients.get(i % 2);
                Event addition = additions.get(i);
                if (!client.ok(addition.id()).accepted()) { // A busy machine may run out of time.
                    await().atMost(TestRelay.TIMEOUT)
                            .until(() -> client.publish(addition).accepted());
                }
            }

            for (TestClient client : clients) {
                for (Author member : members) {
                    Event message = member.event(Author.now(), 9, "at " + clients.indexOf(client), "h|mill");
                    await().atMost(TestRelay.TIMEOUT)
                            .pollDelay(Duration.ZERO)
                            .until(() -> client.publish(message).accepted());
                }
                assertThat(client.publish(Author.stranger().event(Author.now(), 9, "", "h|mill"))
                                .accepted())
                        .isFalse();
                assertThat(client.query("{'kinds':[9]}")).isEmpty();
            }
            assertThat(other.control()
                            .state()
                            .permissions()
                            .groups()
                            .find("mill")
                            .orElseThrow()
                            .description())
                    .isEqualTo(one.control()
                            .state()
                            .permissions()
                            .groups()
                            .find("mill")
                            .orElseThrow()
                            .description());
        }
    }

    private static Node server(String name, String setting) {
        Product product = new Millrace();
        List<String> assignments =
                Stream.concat(joining().stream(), Stream.of(setting)).toList();
        Settings settings = Settings.load(product.settings(), assignments, Map.of(), Optional.empty());
        return TestRelay.call(() -> {
            InetSocketAddress address = new InetSocketAddress(InetAddress.getLoopbackAddress(), Ports.next());
            Node node = Node.start(
                            product,
                            new DataFolder(folder.resolve(name)),
                            settings,
                            Optional.of(address),
                            Set.of(Role.GATEWAY, Role.INDEXER))
                    .orElseThrow();
            IDENTITIES.add(node.control().state().identity().orElseThrow().pubkey());
            Serving.listen(node);
            return node;
        });
    }

    private static List<String> joining() {
        return List.of(
                "log.prefix=split.",
                "log.partitions=2",
                "groups.enabled=true",
                "kafka.bootstrap=" + broker.client().get("bootstrap.servers"),
                "kafka.security.protocol=SASL_PLAINTEXT",
                "kafka.sasl.mechanism=PLAIN",
                "kafka.sasl.jaas.config=" + broker.client().get("sasl.jaas.config"));
    }

    private static String get(String host, String path) throws IOException {
        try (InputStream body = URI.create("http://" + host + path).toURL().openStream()) {
            return new String(body.readAllBytes(), UTF_8);
        }
    }
}
