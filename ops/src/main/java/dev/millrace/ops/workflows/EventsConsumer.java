package dev.millrace.ops.workflows;

import dev.millrace.schemas.log.KafkaLog;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.consumer.OffsetAndTimestamp;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.WakeupException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.slf4j.LoggerFactory;

/**
 * One workflow's consumer of the events topic. A record stays at the head of the queue until it is
 * {@linkplain #markDone done}, and no offset is committed past it. Its methods throw {@link KafkaException}. One thread
 * owns it.
 *
 * <p>Each committed offset has a time in its metadata, the cutoff. Records that arrived before it predate the
 * workflow, and are skipped. A workflow that runs at intervals stores the time of its last run there.
 */
final class EventsConsumer implements AutoCloseable {
    private static final Duration TIMEOUT = Duration.ofSeconds(5);
    private static final long COMMIT_INTERVAL_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

    /** A record's timestamp and its entry's time of arrival may come from different clocks. */
    private static final long CLOCK_SKEW_MILLIS = 60_000;

    private final KafkaConsumer<byte[], byte[]> consumer;
    private final WorkflowCheckpoint checkpoint;
    private final Deque<ConsumerRecord<byte[], byte[]>> pending = new ArrayDeque<>();
    private Map<TopicPartition, OffsetAndMetadata> committed = Map.of();
    private long lastCommitNanos;
    private boolean isPositioned;
    private long cutoffMillis;

    /** {@code instanceId} is the same after a restart, so that a node which was killed resumes its work at once. */
    EventsConsumer(KafkaLog log, String group, String instanceId, WorkflowCheckpoint checkpoint) {
        this.checkpoint = checkpoint;
        Map<String, Object> settings = log.reader(group, Map.of("fetch.max.bytes", 256 << 10, "max.poll.records", 200));
        settings.putAll(Map.of(
                "group.id",
                group,
                "group.instance.id",
                instanceId,
                "group.protocol",
                "classic",
                "partition.assignment.strategy",
                OneConsumerAssignor.class.getName(),
                "session.timeout.ms",
                10_000,
                "enable.auto.commit",
                false));
        consumer = new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer());
        consumer.subscribe(List.of(log.topics().events()), new ConsumerRebalanceListener() {
            @Override
            public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
                isPositioned = false;
                pending.clear();
            }

            @Override
            public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
                consumer.pause(partitions);
            }
        });
    }

    /**
     * Keeps this node in the group, and fetches if {@code wantsRecords} and no record is queued. Returns whether this
     * node is assigned the workflow.
     */
    boolean poll(Duration timeout, boolean wantsRecords) {
        if (!isPositioned && !consumer.assignment().isEmpty()) {
            seekToResumePosition();
        }
        if (isPositioned && wantsRecords && pending.isEmpty()) {
            consumer.resume(consumer.assignment());
        } else {
            consumer.pause(consumer.assignment());
        }
        consumer.poll(timeout).forEach(pending::add);
        if (System.nanoTime() - lastCommitNanos > COMMIT_INTERVAL_NANOS) {
            commit();
        }
        return isPositioned;
    }

    Optional<ConsumerRecord<byte[], byte[]>> peek() {
        return Optional.ofNullable(pending.peek());
    }

    void markDone() {
        pending.remove();
    }

    boolean isCaughtUp() {
        return isPositioned
                && pending.isEmpty()
                && consumer.assignment().stream()
                        .allMatch(partition -> consumer.currentLag(partition).orElse(1) == 0);
    }

    long cutoffMillis() {
        return cutoffMillis;
    }

    void advanceCutoff(long millis) {
        cutoffMillis = millis;
        commit();
    }

    /** Safe on any thread. */
    void wakeup() {
        consumer.wakeup();
    }

    @Override
    public void close() {
        try {
            commitDespiteWakeup();
        } catch (KafkaException unreachable) {
            LoggerFactory.getLogger(EventsConsumer.class).debug("Some events will be repeated", unreachable);
        } finally {
            consumer.close(CloseOptions.timeout(Duration.ofSeconds(1))
                    .withGroupMembershipOperation(CloseOptions.GroupMembershipOperation.LEAVE_GROUP));
        }
    }

    private void commitDespiteWakeup() {
        try {
            commit();
        } catch (WakeupException stale) {
            commit();
        }
    }

    private void seekToResumePosition() {
        Set<TopicPartition> partitions = consumer.assignment();
        Map<TopicPartition, OffsetAndMetadata> storedOffsets = new HashMap<>(consumer.committed(partitions, TIMEOUT));
        storedOffsets
                .values()
                .removeIf(offset -> offset == null || !offset.metadata().matches("[0-9]{1,18}"));
        if (storedOffsets.keySet().equals(partitions)) {
            cutoffMillis =
                    Long.parseLong(storedOffsets.values().iterator().next().metadata());
            storedOffsets.forEach((partition, offset) -> consumer.seek(partition, offset.offset()));
        } else {
            cutoffMillis = checkpoint.read().orElseThrow();
            // Get the end offsets first, so that no record can fall between the two answers.
            Map<TopicPartition, Long> ends = consumer.endOffsets(partitions, TIMEOUT);
            Map<TopicPartition, OffsetAndTimestamp> starts = consumer.offsetsForTimes(
                    partitions.stream()
                            .collect(Collectors.toMap(
                                    partition -> partition, any -> Math.max(0, cutoffMillis - CLOCK_SKEW_MILLIS))),
                    TIMEOUT);
            ends.forEach((partition, end) -> consumer.seek(
                    partition,
                    Optional.ofNullable(starts.get(partition))
                            .map(OffsetAndTimestamp::offset)
                            .orElse(end)));
        }
        committed = storedOffsets;
        isPositioned = true;
    }

    private void commit() {
        lastCommitNanos = System.nanoTime();
        if (!isPositioned) {
            return;
        }
        Map<Integer, Long> firstPendingOffsets = new HashMap<>();
        pending.forEach(record -> firstPendingOffsets.putIfAbsent(record.partition(), record.offset()));
        Map<TopicPartition, OffsetAndMetadata> offsets = consumer.assignment().stream()
                .collect(Collectors.toMap(
                        partition -> partition,
                        partition -> new OffsetAndMetadata(
                                firstPendingOffsets.getOrDefault(
                                        partition.partition(), consumer.position(partition, TIMEOUT)),
                                Long.toString(cutoffMillis))));
        if (!offsets.equals(committed)) {
            consumer.commitSync(offsets, TIMEOUT);
            committed = offsets;
        }
    }
}
