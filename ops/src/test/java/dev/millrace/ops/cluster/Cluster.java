package dev.millrace.ops.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.Cli;
import dev.millrace.ops.Ports;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.federation.ScriptedRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.Topics;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;

/** Three brokers, two validators and two serving nodes, with one standing peer, all on loopback. */
final class Cluster implements AutoCloseable {
    static final Topics TOPICS = new Topics("millrace.", 4);
    static final Duration TIMEOUT = Duration.ofMinutes(3);

    final List<FaultTarget> brokers;
    final List<Member> validators = new ArrayList<>();
    final List<Member> servers = new ArrayList<>();
    final Optional<Firewall> firewall;

    private final String bootstrap;
    private final Admin admin;
    private final ScriptedRelay peer = new ScriptedRelay();

    Cluster(Path folder) throws IOException {
        List<Integer> ports = Stream.generate(Ports::next).limit(3).toList();
        brokers = Brokers.three(folder, ports);
        bootstrap = ports.stream().map(port -> "127.0.0.1:" + port).collect(Collectors.joining(","));
        for (int id = 0; id < 2; id++) {
            validators.add(node(folder.resolve("validator" + id), Ports.next(), "validator"));
            servers.add(node(folder.resolve("server" + id), Ports.next(), "gateway,indexer,sync"));
        }
        firewall = Namespace.isEntered()
                ? Optional.of(
                        new Firewall(all().stream().map(Member.class::cast).toList()))
                : Optional.empty();
        admin = Admin.create(log().client());
    }

    /** The four nodes start at once, on a cluster that has no topics. */
    void start() {
        brokers.forEach(FaultTarget::start);
        await().atMost(TIMEOUT)
                .ignoreExceptions()
                .until(() -> admin.describeCluster().nodes().get().size() == 3);
        nodes().forEach(Member::start);
        await().atMost(TIMEOUT).until(() -> nodes().allMatch(Member::isReady));
        String data = servers.get(0).folder.toString();
        assertThat(Cli.run("peers", "add", peer.url(), "--dir", "down", "--data", data)
                        .status())
                .isZero();
        awaitHealthy();
    }

    /** Until every node is ready, just one is connected to the peer, and every replica is in sync. */
    void awaitHealthy() {
        await().atMost(TIMEOUT).pollInterval(Duration.ofMillis(500)).until(() -> nodes().allMatch(Member::isReady));
        await().atMost(TIMEOUT).until(() -> peer.connections() == 1);
        await().atMost(TIMEOUT)
                .pollInterval(Duration.ofMillis(500))
                .ignoreExceptions()
                .until(() -> admin
                        .describeTopics(List.of(
                                TOPICS.raw(),
                                TOPICS.events(),
                                TOPICS.verdicts(),
                                TOPICS.control(),
                                "__consumer_offsets",
                                "__transaction_state"))
                        .allTopicNames()
                        .get()
                        .values()
                        .stream()
                        .flatMap(topic -> topic.partitions().stream())
                        .allMatch(partition -> partition.isr().size() == 3));
    }

    /** Until a new event is acknowledged in each partition, after which the node has read all that came before. */
    List<Event> awaitWritable(Member server, Checker checker) {
        List<Event> notes = IntStream.range(0, TOPICS.partitions())
                .mapToObj(Cluster::noteIn)
                .toList();
        try (TestClient client = server.connect()) {
            for (Event note : notes) {
                await().atMost(TIMEOUT)
                        .pollDelay(Duration.ZERO)
                        .until(() -> client.publish(note).accepted());
                checker.acknowledged(note);
            }
        }
        return notes;
    }

    /** Whichever node had the peer, one that works must have it in the end. */
    void awaitEventFromPeer(Member server, Checker checker) {
        Event note = Author.stranger().note("from the peer");
        peer.add(note);
        try (TestClient client = server.connect()) {
            await().atMost(TIMEOUT)
                    .until(() ->
                            client.query(Filter.ALL.withIds(Set.of(note.id()))).contains(note));
        }
        checker.acknowledged(note);
    }

    void repair(Member node) {
        Cli.Result result =
                Cli.run("repair", "--data", node.folder.toString(), "--set", "kafka.bootstrap=" + bootstrap);
        assertThat(result.status()).as(result.out() + result.err()).isZero();
    }

    KafkaLog log() {
        return new KafkaLog(TOPICS, "", Map.of("bootstrap.servers", bootstrap));
    }

    @Override
    public void close() {
        admin.close(Duration.ZERO);
        all().forEach(FaultTarget::close);
        peer.close();
    }

    List<FaultTarget> all() {
        return Stream.concat(nodes(), brokers.stream()).toList();
    }

    private Stream<Member> nodes() {
        return Stream.concat(validators.stream(), servers.stream());
    }

    private Member node(Path data, int port, String roles) {
        return new Member(
                data,
                port,
                Cli.command(
                        "serve",
                        "--roles",
                        roles,
                        "--port",
                        "" + port,
                        "--data",
                        data.toString(),
                        "--set",
                        "kafka.bootstrap=" + bootstrap,
                        "--set",
                        "relay.urls=wss://relay.example",
                        "--set",
                        "limits.rate_limit=false"));
    }

    private static Event noteIn(int partition) {
        return Stream.generate(Author::stranger)
                .filter(author -> TOPICS.partitionOf(author.pubkey()) == partition)
                .findFirst()
                .orElseThrow()
                .note("still there?");
    }
}
