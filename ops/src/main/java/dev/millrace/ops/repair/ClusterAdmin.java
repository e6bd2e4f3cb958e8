package dev.millrace.ops.repair;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.log.Topics;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.AbortTransactionSpec;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.ListOffsetsOptions;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.ProducerState;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.TopicPartitionInfo;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.GroupIdNotFoundException;
import org.apache.kafka.common.errors.PolicyViolationException;

/** The Kafka admin calls that a repair makes on a cluster. */
final class ClusterAdmin implements AutoCloseable {
    /** Longer than a stopped validator stays in its group. */
    private static final Duration SESSION_TIMEOUT = Duration.ofSeconds(10);

    /** Longer than brokers take, by default, to end the transaction of a validator that died. */
    private static final Duration TRANSACTION_TIMEOUT = Duration.ofSeconds(20);

    private final Admin admin;
    private final Topics topicNames;

    ClusterAdmin(Map<String, Object> client, Topics topicNames) {
        admin = Admin.create(client);
        this.topicNames = topicNames;
    }

    /** Waits for stopped validators to leave their group. Returns false if one is still running. */
    boolean awaitNoValidator() throws ExecutionException, InterruptedException {
        for (long start = System.nanoTime(); hasValidator(); Thread.sleep(200)) {
            if (System.nanoTime() - start > SESSION_TIMEOUT.toNanos()) {
                return false;
            }
        }
        return true;
    }

    /**
     * A lost tail can include the marker that ended a transaction. Kafka never writes it again, and readers stop there
     * for good. This aborts such transactions, and returns where they began. No validator may be running.
     */
    Map<TopicPartition, Long> abortHangingTransactions(Topics topics) throws ExecutionException, InterruptedException {
        Map<TopicPartition, Long> hanging = openTransactions(topics);
        for (long start = System.nanoTime();
                !hanging.isEmpty() && System.nanoTime() - start < TRANSACTION_TIMEOUT.toNanos(); ) {
            Thread.sleep(200);
            hanging = openTransactions(topics);
        }
        for (TopicPartition partition : hanging.keySet()) {
            for (ProducerState producer : admin.describeProducers(List.of(partition))
                    .partitionResult(partition)
                    .get()
                    .activeProducers()) {
                if (producer.currentTransactionStartOffset().isPresent()) {
                    admin.abortTransaction(new AbortTransactionSpec(
                                    partition,
                                    producer.producerId(),
                                    (short) producer.producerEpoch(),
                                    Math.max(producer.coordinatorEpoch().orElse(0), 0)))
                            .all()
                            .get();
                }
            }
        }
        return hanging;
    }

    boolean hasValidator() throws ExecutionException, InterruptedException {
        try {
            return admin
                    .describeConsumerGroups(List.of(topicNames.prefix() + "validator"))
                    .all()
                    .get()
                    .values()
                    .stream()
                    .anyMatch(group -> !group.members().isEmpty());
        } catch (ExecutionException e) {
            if (e.getCause() instanceof GroupIdNotFoundException) {
                return false;
            }
            throw e;
        }
    }

    TopicPartitionInfo describe(TopicPartition partition) throws ExecutionException, InterruptedException {
        return requireNonNull(admin.describeTopics(List.of(partition.topic()))
                        .allTopicNames()
                        .get()
                        .get(partition.topic()))
                .partitions()
                .get(partition.partition());
    }

    /**
     * Kafka deletes records only if {@code cleanup.policy} includes {@code delete}. So that is set temporarily, with
     * unlimited retention.
     */
    void deleteBefore(Map<TopicPartition, Long> offsets) throws ExecutionException, InterruptedException {
        for (Map.Entry<TopicPartition, Long> start : offsets.entrySet()) {
            String topic = start.getKey().topic();
            try {
                configure(
                        topic,
                        Map.of("retention.ms", "-1", "retention.bytes", "-1", "cleanup.policy", "compact,delete"));
                delete(start.getKey(), start.getValue());
            } finally {
                configure(topic, Map.of("cleanup.policy", "compact"));
            }
        }
    }

    /** Resets {@code cleanup.policy} after a repair that was interrupted in {@link #deleteBefore}. */
    void restoreCleanupPolicies() throws ExecutionException, InterruptedException {
        for (String topic : List.of(topicNames.events(), topicNames.control())) {
            ConfigResource resource = new ConfigResource(ConfigResource.Type.TOPIC, topic);
            ConfigEntry policy = requireNonNull(
                            admin.describeConfigs(List.of(resource)).all().get().get(resource))
                    .get("cleanup.policy");
            if (policy != null && "compact,delete".equals(policy.value())) {
                configure(topic, Map.of("cleanup.policy", "compact"));
            }
        }
    }

    @Override
    public void close() {
        admin.close(Duration.ZERO);
    }

    /** Retries, because the leader learns of the new policy a moment after the controller. */
    private void delete(TopicPartition partition, long before) throws ExecutionException, InterruptedException {
        for (long start = System.nanoTime(); ; Thread.sleep(100)) {
            try {
                admin.deleteRecords(Map.of(partition, RecordsToDelete.beforeOffset(before)))
                        .all()
                        .get();
                return;
            } catch (ExecutionException e) {
                if (!(e.getCause() instanceof PolicyViolationException)
                        || System.nanoTime() - start > SESSION_TIMEOUT.toNanos()) {
                    throw e;
                }
            }
        }
    }

    private void configure(String topic, Map<String, String> settings) throws ExecutionException, InterruptedException {
        List<AlterConfigOp> changes = new ArrayList<>();
        settings.forEach((name, value) ->
                changes.add(new AlterConfigOp(new ConfigEntry(name, value), AlterConfigOp.OpType.SET)));
        admin.incrementalAlterConfigs(Map.of(new ConfigResource(ConfigResource.Type.TOPIC, topic), changes))
                .all()
                .get();
    }

    private Map<TopicPartition, Long> openTransactions(Topics topics) throws ExecutionException, InterruptedException {
        Map<TopicPartition, Long> stable = new HashMap<>(endOffsets(topics, IsolationLevel.READ_COMMITTED));
        endOffsets(topics, IsolationLevel.READ_UNCOMMITTED).forEach(stable::remove);
        return stable;
    }

    private Map<TopicPartition, Long> endOffsets(Topics topics, IsolationLevel level)
            throws ExecutionException, InterruptedException {
        Map<TopicPartition, OffsetSpec> latest = Stream.of(topics.events(), topics.verdicts(), topics.ephemeral())
                .flatMap(topic -> ClusterSource.partitions(topics, topic).stream())
                .collect(Collectors.toMap(partition -> partition, partition -> OffsetSpec.latest()));
        return admin.listOffsets(latest, new ListOffsetsOptions(level)).all().get().entrySet().stream()
                .collect(Collectors.toMap(
                        Map.Entry::getKey, end -> end.getValue().offset()));
    }
}
