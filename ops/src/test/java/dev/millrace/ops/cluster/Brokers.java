package dev.millrace.ops.cluster;

import dev.millrace.ops.Cli;
import dev.millrace.ops.Ports;
import dev.millrace.ops.TestRelay;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.metadata.storage.Formatter;
import org.apache.kafka.server.common.MetadataVersion;
import org.testcontainers.DockerClientFactory;
import org.testcontainers.containers.Network;

/** Makes Kafka brokers: in containers where there is Docker, and otherwise as processes from the project's own jars. */
final class Brokers {
    private Brokers() {}

    /** One for each of three ports. They are not yet started. No container can be reached from a namespace. */
    static List<FaultTarget> three(Path folder, List<Integer> ports) throws IOException {
        String clusterId = Uuid.randomUuid().toString();
        if (!Namespace.isEntered() && DockerClientFactory.instance().isDockerAvailable()) {
            Network network = Network.newNetwork();
            return IntStream.range(0, 3)
                    .<FaultTarget>mapToObj(id -> new BrokerContainer(network, clusterId, id, ports.get(id)))
                    .toList();
        }
        List<String> controllers =
                Stream.generate(() -> "127.0.0.1:" + Ports.next()).limit(3).toList();
        return IntStream.range(0, 3)
                .<FaultTarget>mapToObj(id -> {
                    Map<String, String> settings = settings(id, controllers);
                    settings.put(
                            "listeners",
                            "PLAINTEXT://127.0.0.1:" + ports.get(id) + ",CONTROLLER://" + controllers.get(id));
                    return process(folder.resolve("broker" + id), clusterId, ports.get(id), settings);
                })
                .toList();
    }

    /** All but the listeners. */
    static Map<String, String> settings(int id, List<String> controllers) {
        String voters = IntStream.range(0, controllers.size())
                .mapToObj(voter -> voter + "@" + controllers.get(voter))
                .collect(Collectors.joining(","));
        return new HashMap<>(Map.of(
                "node.id", "" + id,
                "process.roles", "broker,controller",
                "controller.listener.names", "CONTROLLER",
                "controller.quorum.voters", voters,
                "auto.create.topics.enable", "false",
                "offsets.topic.num.partitions", "3",
                "transaction.state.log.num.partitions", "3",
                "transaction.abort.timed.out.transaction.cleanup.interval.ms", "1000",
                "log.cleaner.dedupe.buffer.size", "16777216"));
    }

    /** All but the listeners, for a broker that is the whole cluster. */
    static Map<String, String> settingsOfOne(String controller) {
        Map<String, String> settings = settings(0, List.of(controller));
        settings.put("offsets.topic.replication.factor", "1");
        settings.put("transaction.state.log.replication.factor", "1");
        settings.put("transaction.state.log.min.isr", "1");
        settings.put("group.initial.rebalance.delay.ms", "0");
        return settings;
    }

    static Member process(Path data, String clusterId, int port, Map<String, String> settings) {
        return TestRelay.call(() -> {
            new Formatter()
                    .setPrintStream(new PrintStream(OutputStream.nullOutputStream()))
                    .setClusterId(clusterId)
                    .setNodeId(Integer.parseInt(settings.get("node.id")))
                    .setControllerListenerName("CONTROLLER")
                    .setReleaseVersion(MetadataVersion.LATEST_PRODUCTION)
                    .setMetadataLogDirectory(data.toString())
                    .addDirectory(data.toString())
                    .run();
            Properties properties = new Properties();
            properties.putAll(settings);
            properties.put("log.dirs", data.toString());
            Path file = Path.of(data + ".properties");
            try (OutputStream out = Files.newOutputStream(file)) {
                properties.store(out, null);
            }
            ProcessBuilder command = Cli.command(file.toString());
            command.command().set(command.command().size() - 2, "kafka.Kafka");
            return new Member(data, port, command);
        });
    }
}
