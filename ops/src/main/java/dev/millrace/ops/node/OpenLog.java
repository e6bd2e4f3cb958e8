package dev.millrace.ops.node;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.damage.BrokerFiles;
import dev.millrace.ops.damage.ControlCopy;
import dev.millrace.ops.damage.LocalCopies;
import dev.millrace.ops.damage.PositionCheck;
import dev.millrace.ops.kafka.EmbeddedBroker;
import dev.millrace.ops.kafka.Erasure;
import dev.millrace.ops.kafka.TopicLayout;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogDamage;
import dev.millrace.schemas.log.Topics;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.apache.kafka.common.utils.internals.Exit;
import org.slf4j.LoggerFactory;

/** An open Kafka log, with its topics created and checked, and its broker if that is embedded. */
public record OpenLog(KafkaLog log, Erasure erasure, Optional<EmbeddedBroker> broker) implements AutoCloseable {
    /**
     * The caller holds the folder's lock. Throws {@link LogDamage}, before anything is written to the log, if the log
     * lacks records that the folder's local copies have read.
     *
     * @param strict see {@link TopicLayout#open}
     */
    public static OpenLog open(DataFolder folder, Settings settings, boolean strict) throws Exception {
        if (Files.exists(folder.unfinishedRepairMarker())) {
            throw new Failure("a repair of " + folder.root() + " has not finished; run `millrace repair` again");
        }
        LocalCopies copies = folder.localCopies();
        if (copies.index().isEmpty() && copies.ledger().isPresent()) {
            folder.markAuditDue();
        }
        OpenLog opened = settings.get(CoreSettings.BOOTSTRAP).isEmpty()
                ? openEmbedded(folder, settings, strict, copies)
                : inCluster(folder, settings, strict);
        try (PositionCheck check = new PositionCheck(opened.log)) {
            check.checkEvents(copies);
            check.checkControl(copies);
            new ControlCopy(folder.controlCopy()).checkContainedIn(opened.log);
            return opened;
        } catch (IOException | RuntimeException e) {
            opened.close();
            if (e instanceof LogDamage) {
                folder.recordLogFailure(e.toString());
            }
            throw e;
        }
    }

    /** The cluster's log, with no check for damage. */
    @Internal
    public static OpenLog inCluster(DataFolder folder, Settings settings, boolean strict) throws Exception {
        Erasure erasure = erasure(settings);
        KafkaLog log = new TopicLayout(topics(settings), erasure, false).open(clusterClientConfig(settings), strict);
        folder.recordCluster(settings.get(CoreSettings.BOOTSTRAP));
        return new OpenLog(log, erasure, Optional.empty());
    }

    /** The Kafka client properties for reaching the cluster. */
    @Internal
    public static Map<String, Object> clusterClientConfig(Settings settings) {
        Map<String, Object> client = new HashMap<>(settings.kafkaClient());
        client.put("bootstrap.servers", settings.get(CoreSettings.BOOTSTRAP));
        // A broker that hangs keeps its connections open. By default, clients try another only after 30 s.
        client.putIfAbsent("request.timeout.ms", 5000);
        return client;
    }

    /** Takes ownership of a broker, and returns its log, with no check for damage. */
    @Internal
    public static OpenLog onBroker(EmbeddedBroker broker, Topics topics, Settings settings, boolean strict)
            throws InterruptedException {
        try {
            Map<String, Object> client = new HashMap<>(settings.kafkaClient());
            client.putAll(broker.client());
            Erasure erasure = erasure(settings);
            return new OpenLog(
                    new TopicLayout(topics, erasure, true).open(client, strict), erasure, Optional.of(broker));
        } catch (InterruptedException | RuntimeException e) {
            broker.close();
            throw e;
        }
    }

    @Internal
    public static Erasure erasure(Settings settings) {
        return new Erasure(Duration.ofSeconds(settings.get(CoreSettings.ERASE_SECONDS)));
    }

    @Internal
    public static Topics topics(Settings settings) {
        return new Topics(settings.get(CoreSettings.TOPIC_PREFIX), settings.get(CoreSettings.PARTITIONS));
    }

    private static OpenLog openEmbedded(DataFolder folder, Settings settings, boolean strict, LocalCopies copies)
            throws Exception {
        folder.checkNoCluster();
        new BrokerFiles(folder.kafka(), topics(settings)).checkBeforeStart(copies);
        boolean logExisted = Files.exists(folder.kafka());
        Exit.setHaltProcedure((status, message) -> {
            LoggerFactory.getLogger(OpenLog.class).error("{}", recordFailure(folder, "see " + folder.logFile()));
            Runtime.getRuntime().halt(Failure.FAILED);
        });
        EmbeddedBroker broker;
        try {
            broker = EmbeddedBroker.start(folder.kafka(), folder.secret(), erasure(settings));
        } catch (RuntimeException e) {
            if (!logExisted || e instanceof Failure) {
                throw e;
            }
            Failure failure = new Failure(recordFailure(folder, Errors.describe(e)));
            failure.addSuppressed(e);
            throw failure;
        }
        return onBroker(broker, topics(settings), settings, strict);
    }

    /** Records the failure in the data folder, and returns the message for the operator. */
    private static String recordFailure(DataFolder folder, String detail) {
        String failure = "Kafka cannot use its log (" + detail + ")";
        try {
            folder.recordLogFailure(failure);
            return failure + ". If the disk has room and may be written to, run `millrace repair`";
        } catch (IOException e) {
            return failure + ", and the data folder cannot be written to: " + Errors.describe(e);
        }
    }

    @Override
    public void close() {
        broker.ifPresent(EmbeddedBroker::close);
    }
}
