package dev.millrace.ops.kafka;

import static java.util.Objects.requireNonNull;

import dev.millrace.ops.console.Errors;
import dev.millrace.schemas.log.Topics;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.CreateTopicsOptions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.ApiException;
import org.apache.kafka.common.errors.RetriableException;
import org.apache.kafka.common.errors.TopicExistsException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;

/** Creates, describes and alters topics on brokers that may refuse some requests, as managed Kafka does. */
record TopicAdmin(Admin admin) {
    static final int TIMEOUT_MILLIS = 15_000;

    private static final int MIB = 1 << 20;

    /** Creates each topic with as many of its settings as the brokers accept. Another node may create it first. */
    void create(List<NewTopic> topics) throws ExecutionException, InterruptedException {
        Map<String, KafkaFuture<Void>> results = admin.createTopics(topics).values();
        for (NewTopic topic : topics) {
            if (refusal(requireNonNull(results.get(topic.name()))).isPresent()) {
                KafkaFuture<Void> retry =
                        admin.createTopics(List.of(withAllowedSettings(topic))).all();
                Optional<ApiException> refusal = refusal(retry);
                if (refusal.isPresent()) {
                    throw new ExecutionException(refusal.get());
                }
            }
        }
    }

    Map<String, TopicDescription> describe(Collection<String> topics) throws ExecutionException, InterruptedException {
        return retryWhileTopicUnknown(() -> admin.describeTopics(topics).allTopicNames());
    }

    /** The result is empty if the brokers refuse to describe the topic's settings. */
    Config settings(String topic) throws ExecutionException, InterruptedException {
        try {
            return requireNonNull(retryWhileTopicUnknown(() ->
                            admin.describeConfigs(List.of(resource(topic))).all())
                    .get(resource(topic)));
        } catch (ExecutionException e) {
            if (!isRefusal(e)) {
                throw e;
            }
            return new Config(List.of());
        }
    }

    KafkaFuture<Void> set(Map<String, Map<String, String>> settingsByTopic) {
        Map<ConfigResource, Collection<AlterConfigOp>> changes = new HashMap<>();
        settingsByTopic.forEach((topic, settings) -> changes.put(
                resource(topic),
                settings.entrySet().stream()
                        .map(entry -> new AlterConfigOp(
                                new ConfigEntry(entry.getKey(), entry.getValue()), AlterConfigOp.OpType.SET))
                        .toList()));
        return admin.incrementalAlterConfigs(changes).all();
    }

    /** Returns the brokers' reason if they refuse. */
    Optional<String> trySet(String topic, String key, String value) throws ExecutionException, InterruptedException {
        return refusal(set(Map.of(topic, Map.of(key, value)))).map(Errors::describe);
    }

    /**
     * The topic with the settings that the brokers accept. A refusal names its setting only in free text, so each is
     * tried in a validate-only request. The cleanup policy is always kept: with another, events would expire.
     */
    private NewTopic withAllowedSettings(NewTopic topic) throws ExecutionException, InterruptedException {
        Map<String, String> allowed = new HashMap<>();
        allowed.put(TopicSettings.CLEANUP_POLICY, requireNonNull(topic.configs().get(TopicSettings.CLEANUP_POLICY)));
        for (Map.Entry<String, String> setting : topic.configs().entrySet()) {
            for (String value : candidateValues(setting)) {
                Map<String, String> trial = new HashMap<>(allowed);
                trial.put(setting.getKey(), value);
                CreateTopicsOptions onlyValidate = new CreateTopicsOptions().validateOnly(true);
                if (refusal(admin.createTopics(List.of(withSettings(topic, trial)), onlyValidate)
                                .all())
                        .isEmpty()) {
                    allowed = trial;
                    break;
                }
            }
        }
        return withSettings(topic, allowed);
    }

    /** The values to try, best first. The maximum record size is lowered one mebibyte at a time. */
    private static List<String> candidateValues(Map.Entry<String, String> setting) {
        return setting.getKey().equals(TopicSettings.MAX_MESSAGE_BYTES)
                ? IntStream.iterate(Topics.MAX_RECORD_BYTES, bytes -> bytes > 0, bytes -> bytes - MIB)
                        .mapToObj(Integer::toString)
                        .toList()
                : List.of(setting.getValue());
    }

    private static NewTopic withSettings(NewTopic topic, Map<String, String> settings) {
        return new NewTopic(topic.name(), topic.numPartitions(), topic.replicationFactor()).configs(settings);
    }

    /** Empty if the request succeeded, or its topic is there already. Throws if the brokers could not answer. */
    private static Optional<ApiException> refusal(KafkaFuture<Void> request)
            throws ExecutionException, InterruptedException {
        try {
            request.get();
            return Optional.empty();
        } catch (ExecutionException e) {
            if (!isRefusal(e)) {
                throw e;
            }
            return Optional.of((ApiException) requireNonNull(e.getCause()))
                    .filter(cause -> !(cause instanceof TopicExistsException));
        }
    }

    private static boolean isRefusal(ExecutionException failure) {
        return failure.getCause() instanceof ApiException && !(failure.getCause() instanceof RetriableException);
    }

    /** A broker learns of a new topic a moment after the controller has made it. */
    private static <T> T retryWhileTopicUnknown(Supplier<KafkaFuture<T>> request)
            throws ExecutionException, InterruptedException {
        for (int waitedMillis = 0; ; waitedMillis += 20) {
            try {
                return request.get().get();
            } catch (ExecutionException e) {
                if (!(e.getCause() instanceof UnknownTopicOrPartitionException) || waitedMillis > TIMEOUT_MILLIS) {
                    throw e;
                }
                Thread.sleep(20);
            }
        }
    }

    private static ConfigResource resource(String topic) {
        return new ConfigResource(ConfigResource.Type.TOPIC, topic);
    }
}
