package dev.millrace.ops.cluster;

import static org.awaitility.Awaitility.await;

import dev.millrace.ops.Cli;
import dev.millrace.ops.TestRelay;
import dev.millrace.ops.kafka.EmbeddedBroker;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.Topics;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.metadata.storage.Formatter;
import org.apache.kafka.server.common.MetadataVersion;

/** Three brokers, two validators and two serving nodes, each a process on loopback. */
final class Cluster implements AutoCloseable {
    static final Topics TOPICS = new Topics("millrace.", 4);
    static final Duration PATIENCE = Duration.ofMinutes(3);

    final List<Member> brokers = new ArrayList<>();
    final List<Member> validators = new ArrayList<>();
    final List<Member> servers = new ArrayList<>();

    private final String bootstrap;
    private final Admin admin;

    Cluster(Path folder) throws Exception {
        Iterator<Integer> ports = Stream.generate(() -> TestRelay.call(EmbeddedBroker::freePort))
                .distinct()
                .limit(10)
                .toList()
                .iterator();
        List<Integer> controllers = List.of(ports.next(), ports.next(), ports.next());
        String clusterId = Uuid.randomUuid().toString();
        for (int id = 0; id < 3; id++) {
            brokers.add(broker(folder.resolve("broker" + id), clusterId, id, ports.next(), controllers));
        }
        bootstrap = brokers.stream().map(broker -> "127.0.0.1:" + broker.port).collect(Collectors.joining(","));
        for (int id = 0; id < 2; id++) {
            validators.add(node(folder.resolve("validator" + id), ports.next(), "validator"));
            servers.add(node(folder.resolve("server" + id), ports.next(), "gateway,indexer,sync"));
        }
        admin = Admin.create(log().client());
    }

    /** The four nodes start at once, on a cluster that has no topics. */
    void start() {
        brokers.forEach(Member::start);
        await().atMost(PATIENCE)
                .ignoreExceptions()
                .until(() -> admin.describeCluster().nodes().get().size() == 3);
        nodes().forEach(Member::start);
        awaitWhole();
    }

    /** Until every node is ready and every replica is in sync. */
    void awaitWhole() {
        await().atMost(PATIENCE).pollInterval(Duration.ofMillis(500)).until(() -> nodes().allMatch(Member::isReady));
        await().atMost(PATIENCE)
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

    KafkaLog log() {
        return new KafkaLog(TOPICS, "", Map.of("bootstrap.servers", bootstrap));
    }

    @Override
    public void close() {
        admin.close(Duration.ZERO);
        Stream.concat(nodes(), brokers.stream()).forEach(Member::close);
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

    private static Member broker(Path data, String clusterId, int id, int port, List<Integer> controllers)
            throws Exception {
        new Formatter()
                .setPrintStream(new PrintStream(OutputStream.nullOutputStream()))
                .setClusterId(clusterId)
                .setNodeId(id)
                .setControllerListenerName("CONTROLLER")
                .setReleaseVersion(MetadataVersion.LATEST_PRODUCTION)
                .setMetadataLogDirectory(data.toString())
                .addDirectory(data.toString())
                .run();
        String voters = IntStream.range(0, 3)
                .mapToObj(voter -> voter + "@127.0.0.1:" + controllers.get(voter))
                .collect(Collectors.joining(","));
        Path settings = Files.writeString(
                Path.of(data + ".properties"), """
                node.id=%d
                process.roles=broker,controller
                log.dirs=%s
                listeners=PLAINTEXT://127.0.0.1:%d,CONTROLLER://127.0.0.1:%d
                controller.listener.names=CONTROLLER
                controller.quorum.voters=%s
                auto.create.topics.enable=false
                offsets.topic.num.partitions=3
                transaction.state.log.num.partitions=3
                transaction.abort.timed.out.transaction.cleanup.interval.ms=1000
                log.cleaner.dedupe.buffer.size=16777216
                """.formatted(id, data, port, controllers.get(id), voters));
        ProcessBuilder command = Cli.command(settings.toString());
        command.command().set(command.command().size() - 2, "kafka.Kafka");
        return new Member(data, port, command);
    }
}
