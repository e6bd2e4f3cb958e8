package dev.millrace.ops.kafka;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.Topics;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.TopicDescription;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Topic provisioning: creates the Kafka topics that are missing, and checks those that exist. */
public final class TopicLayout {
    private static final Logger LOG = LoggerFactory.getLogger(TopicLayout.class);

    private final Topics wanted;
    private final TopicSettings settings;
    private final boolean embedded;

    public TopicLayout(Topics wanted, Erasure erasure, boolean embedded) {
        this.wanted = wanted;
        this.settings = new TopicSettings(wanted, erasure);
        this.embedded = embedded;
    }

    /**
     * Returns the log once its topics exist.
     *
     * @param strict whether the settings are the relay's own. If so they are applied, and another partition count is
     *     an error. If not, the topics are taken as they are. Either way, a cluster's topics get the settings that
     *     keep acknowledged events safe, where they lack them and the brokers allow it.
     */
    public KafkaLog open(Map<String, Object> clientConfig, boolean strict) throws InterruptedException {
        Admin admin = createAdmin(clientConfig);
        try {
            Set<String> existing = admin.listTopics().names().get();
            int replicas = replicas(admin);
            TopicAdmin topicAdmin = new TopicAdmin(admin);
            topicAdmin.create(missingTopics(existing, replicas));
            Map<String, TopicDescription> topics = new TreeMap<>(topicAdmin.describe(topicNames()));
            TopicDescription events = requireNonNull(topics.get(wanted.events()));
            Topics actual = strict
                    ? wanted
                    : new Topics(wanted.prefix(), events.partitions().size());
            topics.values().forEach(topic -> checkPartitions(topic, actual));
            if (strict && embedded && !existing.isEmpty()) {
                topicAdmin
                        .set(topicNames().stream().collect(toMap(name -> name, name -> settings.of(name, replicas))))
                        .get();
            }
            int recordBytes = embedded ? Topics.MAX_RECORD_BYTES : check(topicAdmin, topics.values(), replicas);
            return new KafkaLog(actual, events.topicId().toString(), RecordSize.limit(clientConfig, recordBytes));
        } catch (ExecutionException e) {
            throw new Failure(
                    "cannot use Kafka at " + clientConfig.get("bootstrap.servers") + ": " + Errors.describe(e));
        } finally {
            admin.close(Duration.ZERO);
        }
    }

    /**
     * Creates the held topic unless it exists. A relay that holds no events for approval needs no permission to create
     * it.
     */
    @Internal
    public void createHeldTopic(Map<String, Object> clientConfig) throws ExecutionException, InterruptedException {
        Admin admin = createAdmin(clientConfig);
        try {
            int replicas = replicas(admin);
            Map<String, String> configs = settings.of(wanted.held(), replicas);
            TopicAdmin topicAdmin = new TopicAdmin(admin);
            if (!admin.listTopics().names().get().contains(wanted.held())) {
                topicAdmin.create(List.of(new NewTopic(wanted.held(), 1, (short) replicas).configs(configs)));
                topicAdmin.describe(List.of(wanted.held()));
            } else if (embedded) {
                topicAdmin.set(Map.of(wanted.held(), configs)).get();
            }
        } finally {
            admin.close(Duration.ZERO);
        }
    }

    private static Admin createAdmin(Map<String, Object> clientConfig) {
        Map<String, Object> adminConfig = new HashMap<>(Map.of(
                "default.api.timeout.ms", TopicAdmin.TIMEOUT_MILLIS, "request.timeout.ms", TopicAdmin.TIMEOUT_MILLIS));
        adminConfig.putAll(clientConfig);
        return Admin.create(adminConfig);
    }

    private static int replicas(Admin admin) throws ExecutionException, InterruptedException {
        return Math.min(admin.describeCluster().nodes().get().size(), TopicSettings.FULL_REPLICATION_FACTOR);
    }

    private List<String> topicNames() {
        return List.of(wanted.raw(), wanted.events(), wanted.verdicts(), wanted.ephemeral(), wanted.control());
    }

    private List<NewTopic> missingTopics(Set<String> existing, int replicas) {
        return topicNames().stream()
                .filter(name -> !existing.contains(name))
                .map(name -> new NewTopic(name, partitions(name, wanted), (short) replicas)
                        .configs(settings.of(name, replicas)))
                .toList();
    }

    /**
     * Checks the topics' settings, and corrects unsafe ones unless any topic has a fault. Returns the largest record
     * size that all of them accept.
     */
    private int check(TopicAdmin topicAdmin, Collection<TopicDescription> topics, int possibleReplicas)
            throws ExecutionException, InterruptedException {
        List<TopicCheck> checks = new ArrayList<>();
        for (TopicDescription topic : topics) {
            int replicas = topic.partitions().stream()
                    .mapToInt(partition -> partition.replicas().size())
                    .min()
                    .orElseThrow();
            if (replicas < possibleReplicas) {
                LOG.warn(
                        "The topic {} has a replication factor of {}, and the brokers allow {}",
                        topic.name(),
                        replicas,
                        possibleReplicas);
            }
            checks.add(new TopicCheck(
                    topic.name(), topicAdmin.settings(topic.name()), settings.of(topic.name(), replicas)));
        }
        List<String> faults =
                checks.stream().flatMap(check -> check.faults().stream()).toList();
        if (!faults.isEmpty()) {
            throw new Failure(String.join("; ", faults));
        }
        for (TopicCheck check : checks) {
            setOrWarn(topicAdmin, check);
        }
        return checks.stream().mapToInt(TopicCheck::maxRecordBytes).min().orElseThrow();
    }

    private static void setOrWarn(TopicAdmin topicAdmin, TopicCheck check)
            throws ExecutionException, InterruptedException {
        for (String key : check.keysToSet()) {
            String value = requireNonNull(check.wanted().get(key));
            topicAdmin
                    .trySet(check.topic(), key, value)
                    .ifPresentOrElse(
                            refusal -> LOG.warn(
                                    "Acknowledged events or rules may be lost: {}. Kafka refused to set it: {}",
                                    check.describe(key),
                                    refusal),
                            () -> LOG.info("Set {}={} on the topic {}", key, value, check.topic()));
        }
        check.erasureDelays()
                .forEach(delay -> LOG.warn("Erasing may take longer than log.erase_within_seconds: {}", delay));
        if (!check.unreportedKeys().isEmpty()) {
            LOG.warn(
                    "Kafka does not tell these settings of the topic {}, so they are not checked: {}",
                    check.topic(),
                    String.join(", ", check.unreportedKeys()));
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
}
