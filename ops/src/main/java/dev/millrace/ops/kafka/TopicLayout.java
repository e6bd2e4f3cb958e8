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

/** Makes the topics that are missing, and checks those that are there. */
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
    public KafkaLog open(Map<String, Object> client, boolean strict) throws InterruptedException {
        Admin admin = admin(client);
        try {
            Set<String> existing = admin.listTopics().names().get();
            int replicas = replicas(admin);
            TopicAdmin brokers = new TopicAdmin(admin);
            brokers.create(missing(existing, replicas));
            Map<String, TopicDescription> topics = new TreeMap<>(brokers.describe(names()));
            TopicDescription events = requireNonNull(topics.get(wanted.events()));
            Topics actual = strict
                    ? wanted
                    : new Topics(wanted.prefix(), events.partitions().size());
            topics.values().forEach(topic -> checkPartitions(topic, actual));
            if (strict && embedded && !existing.isEmpty()) {
                brokers.set(names().stream().collect(toMap(name -> name, name -> settings.of(name, replicas))))
                        .get();
            }
            int recordBytes = embedded ? Topics.MAX_RECORD_BYTES : check(brokers, topics.values(), replicas);
            return new KafkaLog(actual, events.topicId().toString(), RecordSize.limit(client, recordBytes));
        } catch (ExecutionException e) {
            throw new Failure("cannot use Kafka at " + client.get("bootstrap.servers") + ": " + Errors.describe(e));
        } finally {
            admin.close(Duration.ZERO);
        }
    }

    /** Makes the held topic unless it is there. A relay that holds nothing needs no right to. */
    @Internal
    public void makeHeld(Map<String, Object> client) throws ExecutionException, InterruptedException {
        Admin admin = admin(client);
        try {
            int replicas = replicas(admin);
            Map<String, String> configs = settings.of(wanted.held(), replicas);
            TopicAdmin brokers = new TopicAdmin(admin);
            if (!admin.listTopics().names().get().contains(wanted.held())) {
                brokers.create(List.of(new NewTopic(wanted.held(), 1, (short) replicas).configs(configs)));
                brokers.describe(List.of(wanted.held()));
            } else if (embedded) {
                brokers.set(Map.of(wanted.held(), configs)).get();
            }
        } finally {
            admin.close(Duration.ZERO);
        }
    }

    private static Admin admin(Map<String, Object> client) {
        Map<String, Object> impatient = new HashMap<>(Map.of(
                "default.api.timeout.ms", TopicAdmin.TIMEOUT_MILLIS, "request.timeout.ms", TopicAdmin.TIMEOUT_MILLIS));
        impatient.putAll(client);
        return Admin.create(impatient);
    }

    private static int replicas(Admin admin) throws ExecutionException, InterruptedException {
        return Math.min(admin.describeCluster().nodes().get().size(), TopicSettings.FULL_REPLICAS);
    }

    private List<String> names() {
        return List.of(wanted.raw(), wanted.events(), wanted.verdicts(), wanted.ephemeral(), wanted.control());
    }

    private List<NewTopic> missing(Set<String> existing, int replicas) {
        return names().stream()
                .filter(name -> !existing.contains(name))
                .map(name -> new NewTopic(name, partitions(name, wanted), (short) replicas)
                        .configs(settings.of(name, replicas)))
                .toList();
    }

    /** Changes nothing if any topic has a fault. Returns the largest record that all of them take. */
    private int check(TopicAdmin brokers, Collection<TopicDescription> topics, int possibleReplicas)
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
            checks.add(
                    new TopicCheck(topic.name(), brokers.settings(topic.name()), settings.of(topic.name(), replicas)));
        }
        List<String> faults =
                checks.stream().flatMap(check -> check.faults().stream()).toList();
        if (!faults.isEmpty()) {
            throw new Failure(String.join("; ", faults));
        }
        for (TopicCheck check : checks) {
            setOrWarn(brokers, check);
        }
        return checks.stream().mapToInt(TopicCheck::recordBytes).min().orElseThrow();
    }

    private static void setOrWarn(TopicAdmin brokers, TopicCheck check)
            throws ExecutionException, InterruptedException {
        for (String key : check.toSet()) {
            String value = requireNonNull(check.wanted().get(key));
            brokers.trySet(check.topic(), key, value)
                    .ifPresentOrElse(
                            refusal -> LOG.warn(
                                    "Acknowledged events or rules may be lost: {}. Kafka refused to set it: {}",
                                    check.describe(key),
                                    refusal),
                            () -> LOG.info("Set {}={} on the topic {}", key, value, check.topic()));
        }
        check.delays().forEach(delay -> LOG.warn("Erasing may take longer than log.erase_within_seconds: {}", delay));
        if (!check.untold().isEmpty()) {
            LOG.warn(
                    "Kafka does not tell these settings of the topic {}, so they are not checked: {}",
                    check.topic(),
                    String.join(", ", check.untold()));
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
