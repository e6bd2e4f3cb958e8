package dev.millrace.ops.kafka;

import static java.util.Objects.requireNonNull;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.Topics;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.TopicExistsException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Makes the topics that are missing, and checks those that are there. */
public final class TopicLayout {
    private static final Logger LOG = LoggerFactory.getLogger(TopicLayout.class);
    private static final int TIMEOUT_MILLIS = 15_000;

    private final Topics wanted;
    private final Erasure erasure;
    private final boolean embedded;

    public TopicLayout(Topics wanted, Erasure erasure, boolean embedded) {
        this.wanted = wanted;
        this.erasure = erasure;
        this.embedded = embedded;
    }

    /**
     * Returns the log once its topics exist.
     *
     * @param strict whether the settings are the relay's own. If so they are applied, and another partition count is
     *     an error. If not, the topics are taken as they are.
     */
    public KafkaLog open(Map<String, Object> client, boolean strict) throws InterruptedException {
        Map<String, Object> impatient =
                new HashMap<>(Map.of("default.api.timeout.ms", TIMEOUT_MILLIS, "request.timeout.ms", TIMEOUT_MILLIS));
        impatient.putAll(client);
        Admin admin = Admin.create(impatient);
        try {
            Set<String> existing = admin.listTopics().names().get();
            create(admin, existing);
            Map<String, TopicDescription> topics = describe(admin);
            TopicDescription events = requireNonNull(topics.get(wanted.events()));
            Topics actual = strict
                    ? wanted
                    : new Topics(wanted.prefix(), events.partitions().size());
            topics.values().forEach(topic -> checkPartitions(topic, actual));
            if (strict && embedded && !existing.isEmpty()) {
                configure(admin);
            }
            if (!embedded) {
                check(admin, topics, existing);
            }
            return new KafkaLog(actual, events.topicId().toString(), client);
        } catch (ExecutionException e) {
            throw new Failure("cannot use Kafka at " + client.get("bootstrap.servers") + ": " + Errors.describe(e));
        } finally {
            admin.close(Duration.ZERO);
        }
    }

    private void create(Admin admin, Set<String> existing) throws ExecutionException, InterruptedException {
        if (existing.containsAll(settings().keySet())) {
            return;
        }
        int replicas = Math.min(admin.describeCluster().nodes().get().size(), 3);
        List<NewTopic> missing = new ArrayList<>();
        settings().forEach((name, settings) -> {
            if (!existing.contains(name)) {
                settings.put("min.insync.replicas", replicas == 3 ? "2" : "1");
                settings.put("unclean.leader.election.enable", "false");
                missing.add(new NewTopic(name, partitions(name, wanted), (short) replicas).configs(settings));
            }
        });
        try {
            admin.createTopics(missing).all().get();
        } catch (ExecutionException e) {
            if (!(e.getCause() instanceof TopicExistsException)) { // Another node is starting too.
                throw e;
            }
        }
    }

    /** A broker learns of a new topic a moment after the controller has made it. */
    private Map<String, TopicDescription> describe(Admin admin) throws ExecutionException, InterruptedException {
        for (int waitedMillis = 0; ; waitedMillis += 20) {
            try {
                return admin.describeTopics(settings().keySet()).allTopicNames().get();
            } catch (ExecutionException e) {
                if (!(e.getCause() instanceof UnknownTopicOrPartitionException) || waitedMillis > TIMEOUT_MILLIS) {
                    throw e;
                }
                Thread.sleep(20);
            }
        }
    }

    private void configure(Admin admin) throws ExecutionException, InterruptedException {
        Map<ConfigResource, Collection<AlterConfigOp>> changes = new HashMap<>();
        settings()
                .forEach((name, settings) -> changes.put(
                        new ConfigResource(ConfigResource.Type.TOPIC, name),
                        settings.entrySet().stream()
                                .map(entry -> new AlterConfigOp(
                                        new ConfigEntry(entry.getKey(), entry.getValue()), AlterConfigOp.OpType.SET))
                                .toList()));
        admin.incrementalAlterConfigs(changes).all().get();
    }

    private void check(Admin admin, Map<String, TopicDescription> topics, Set<String> existing)
            throws ExecutionException, InterruptedException {
        int brokers = admin.describeCluster().nodes().get().size();
        List<String> faults = new ArrayList<>();
        for (String name :
                topics.keySet().stream().filter(existing::contains).sorted().toList()) {
            ConfigResource topic = new ConfigResource(ConfigResource.Type.TOPIC, name);
            int replicas = requireNonNull(topics.get(name))
                    .partitions()
                    .get(0)
                    .replicas()
                    .size();
            Config actual = requireNonNull(
                    admin.describeConfigs(List.of(topic)).all().get().get(topic));
            TopicCheck check =
                    new TopicCheck(name, actual, requireNonNull(settings().get(name)), replicas);
            faults.addAll(check.faults());
            check.delays()
                    .forEach(delay -> LOG.warn("Erasing may take longer than log.erase_within_seconds: {}", delay));
            if (replicas < Math.min(brokers, 3)) {
                LOG.warn("The topic {} has a replication factor of {}, on {} brokers", name, replicas, brokers);
            }
        }
        if (!faults.isEmpty()) {
            throw new Failure(String.join("; ", faults));
        }
    }

    private static void checkPartitions(TopicDescription topic, Topics topics) {
        int count = topic.partitions().size();
        if (count != partitions(topic.name(), topics)) {
            throw new Failure("the topic " + topic.name() + " has " + count + " partitions, not "
                    + partitions(topic.name(), topics) + ": log.partitions is fixed when the topics are made");
        }
    }

    private static int partitions(String topic, Topics topics) {
        return topic.equals(topics.control()) ? 1 : topics.partitions();
    }

    private Map<String, Map<String, String>> settings() {
        return Map.of(
                wanted.raw(), expiring(erasure.rawPeriod(), erasure.rawPeriod()),
                wanted.verdicts(), expiring(Duration.ofHours(12), Duration.ofDays(3)),
                wanted.ephemeral(), expiring(Duration.ofMinutes(2), Duration.ofMinutes(2)),
                wanted.events(), compacted(),
                wanted.control(), compacted());
    }

    private static Map<String, String> expiring(Duration open, Duration kept) {
        Map<String, String> settings = segments(open);
        settings.put("cleanup.policy", "delete");
        settings.put("retention.ms", Long.toString(kept.toMillis()));
        return settings;
    }

    private Map<String, String> compacted() {
        Map<String, String> settings = segments(erasure.period());
        settings.put("cleanup.policy", "compact");
        settings.put("max.compaction.lag.ms", Long.toString(erasure.period().toMillis()));
        // Long enough for every follower to see each entry, and so answer whoever submitted it.
        settings.put(
                "min.compaction.lag.ms", Long.toString(Math.min(erasure.period().toMillis() / 2, 60_000)));
        if (embedded) {
            settings.put("flush.messages", "1"); // With no replica, only the disk makes an OK true.
        }
        return settings;
    }

    /** After a crash the broker checks each open segment, so they are small. */
    private static Map<String, String> segments(Duration open) {
        Map<String, String> settings = new HashMap<>();
        settings.put("segment.ms", Long.toString(open.toMillis()));
        settings.put("segment.bytes", Integer.toString(64 << 20));
        settings.put("max.message.bytes", Integer.toString(Topics.MAX_RECORD_BYTES));
        return settings;
    }
}
