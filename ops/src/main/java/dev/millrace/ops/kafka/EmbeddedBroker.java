package dev.millrace.ops.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import kafka.server.KafkaConfig;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.metadata.storage.Formatter;
import org.apache.kafka.server.common.MetadataVersion;

/**
 * An in-process Kafka broker and KRaft controller. Any client of it can bypass the validator, so it listens only on
 * loopback and requires the data folder's secret.
 */
public final class EmbeddedBroker implements AutoCloseable {
    /** The size of the log cleaner's dedupe buffer while there is little to compact. */
    @Internal
    public static final long MIN_CLEANER_BYTES = 8 << 20;

    private static final String CLEANER_BUFFER_CONFIG = "log.cleaner.dedupe.buffer.size";
    private static final String HOST = "127.0.0.1";
    private static final String JAAS_TEMPLATE =
            "org.apache.kafka.common.security.plain.PlainLoginModule required username=\"millrace\" password=\"%s\"";
    private static final int MAX_START_ATTEMPTS = 3;

    private final KafkaServers servers;
    private final int port;
    private final String secret;

    private EmbeddedBroker(KafkaServers servers, int port, String secret) {
        this.servers = servers;
        this.port = port;
        this.secret = secret;
    }

    /** Starts on free ports. It retries if another process takes one between choosing and binding it. */
    public static EmbeddedBroker start(Path folder, String secret, Erasure erasure) throws Exception {
        for (int attempt = 1; ; attempt++) {
            try {
                return start(folder, secret, erasure, freePort());
            } catch (RuntimeException e) {
                if (attempt == MAX_START_ATTEMPTS || !Errors.describe(e).contains("Address already in use")) {
                    throw e;
                }
            }
        }
    }

    public static EmbeddedBroker start(Path folder, String secret, Erasure erasure, int port) throws Exception {
        if (folder.toString().contains(",")) {
            throw new Failure("Kafka cannot keep its log under a path with a comma in it: " + folder);
        }
        if (!Files.exists(folder.resolve("meta.properties"))) {
            format(folder);
        }
        KafkaConfig config = new KafkaConfig(settings(folder, secret, erasure, port), false);
        return new EmbeddedBroker(KafkaServers.start(config), port, secret);
    }

    private static int freePort() throws IOException {
        try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            return socket.getLocalPort();
        }
    }

    /** Whether the log cleaner of the broker on this folder has failed on a partition. The cleaner does not retry. */
    @Internal
    public static boolean hasUncleanablePartition(Path folder) {
        MBeanServer metrics = ManagementFactory.getPlatformMBeanServer();
        try {
            for (ObjectName gauge :
                    metrics.queryNames(new ObjectName("kafka.log:name=uncleanable-partitions-count,*"), null)) {
                if (gauge.toString().contains(folder.toString())
                        && !metrics.getAttribute(gauge, "Value").equals(0)) {
                    return true;
                }
            }
            return false;
        } catch (JMException brokerIsStopping) {
            return false;
        }
    }

    /**
     * Resizes the log cleaner's dedupe buffer, which restarts its current run. This bypasses the Admin API, which would
     * persist the setting, because the next start may have a smaller heap.
     */
    @Internal
    public void resizeCleaner(long bytes) {
        Properties changed = new Properties();
        changed.setProperty(CLEANER_BUFFER_CONFIG, Long.toString(bytes));
        KafkaConfig config = servers.broker().config();
        config.dynamicConfig().updateBrokerConfig(config.brokerId(), changed, false);
    }

    /** The current size of the log cleaner's dedupe buffer. */
    @Internal
    public long cleanerBytes() {
        return servers.broker().logManager().cleaner().currentConfig().dedupeBufferSize;
    }

    /** The Kafka client settings for connecting to this broker. */
    public Map<String, Object> client() {
        return Map.of(
                "bootstrap.servers",
                HOST + ":" + port,
                "security.protocol",
                "SASL_PLAINTEXT",
                "sasl.mechanism",
                "PLAIN",
                "sasl.jaas.config",
                JAAS_TEMPLATE.formatted(secret) + ";",
                "retry.backoff.ms",
                20,
                "send.buffer.bytes",
                -1,
                "receive.buffer.bytes",
                -1,
                "enable.metrics.push",
                false,
                "metric.reporters",
                "");
    }

    @Override
    public void close() {
        servers.close();
    }

    private static void format(Path folder) throws Exception {
        new Formatter()
                .setPrintStream(new PrintStream(OutputStream.nullOutputStream(), false, UTF_8))
                .setClusterId(Uuid.randomUuid().toString())
                .setNodeId(1)
                .setControllerListenerName("CONTROLLER")
                .setReleaseVersion(MetadataVersion.LATEST_PRODUCTION)
                .setMetadataLogDirectory(folder.toString())
                .addDirectory(folder.toString())
                .run();
    }

    private static Map<String, Object> settings(Path folder, String secret, Erasure erasure, int port)
            throws IOException {
        String controller = HOST + ":" + freePort();
        String jaasConfig = (JAAS_TEMPLATE + " user_millrace=\"%s\";").formatted(secret, secret);
        Map<String, Object> settings = new HashMap<>();
        settings.put("node.id", 1);
        settings.put("process.roles", "broker,controller");
        settings.put("log.dirs", folder.toString());
        settings.put("auto.create.topics.enable", false);

        settings.put("listeners", "BROKER://" + HOST + ":" + port + ",CONTROLLER://" + controller);
        settings.put("controller.quorum.voters", "1@" + controller);
        settings.put("controller.listener.names", "CONTROLLER");
        settings.put("inter.broker.listener.name", "BROKER");
        settings.put("listener.security.protocol.map", "BROKER:SASL_PLAINTEXT,CONTROLLER:SASL_PLAINTEXT");
        settings.put("sasl.enabled.mechanisms", "PLAIN");
        settings.put("sasl.mechanism.inter.broker.protocol", "PLAIN");
        settings.put("sasl.mechanism.controller.protocol", "PLAIN");
        settings.put("listener.name.broker.plain.sasl.jaas.config", jaasConfig);
        settings.put("listener.name.controller.plain.sasl.jaas.config", jaasConfig);

        // A single broker: no replicas, and no other group members to wait for.
        for (String internal : List.of("offsets.topic", "transaction.state.log", "share.coordinator.state.topic")) {
            settings.put(internal + ".replication.factor", (short) 1);
            settings.put(internal + ".num.partitions", 1);
        }
        settings.put("transaction.state.log.min.isr", 1);
        settings.put("group.initial.rebalance.delay.ms", 0);
        settings.put("metadata.max.idle.interval.ms", 0);
        // After a crash, the broker cannot register again until its previous session has expired.
        settings.put("broker.session.timeout.ms", 4000);
        settings.put("broker.heartbeat.interval.ms", 200);

        // Sized for a small machine.
        settings.put("num.network.threads", 1);
        settings.put("num.io.threads", 3);
        settings.put("background.threads", 2);
        settings.put("group.coordinator.threads", 1);
        settings.put("socket.send.buffer.bytes", -1);
        settings.put("socket.receive.buffer.bytes", -1);
        settings.put(CLEANER_BUFFER_CONFIG, MIN_CLEANER_BYTES);
        settings.put("log.index.size.max.bytes", 1 << 20);
        settings.put("offsets.topic.segment.bytes", 8 << 20);
        settings.put("metric.reporters", "");

        long maintenanceMillis = erasure.maintenanceInterval().toMillis();
        settings.put("log.initial.task.delay.ms", maintenanceMillis);
        settings.put("log.retention.check.interval.ms", maintenanceMillis);
        settings.put("log.cleaner.backoff.ms", maintenanceMillis);
        settings.put("log.segment.delete.delay.ms", maintenanceMillis);
        return settings;
    }
}
