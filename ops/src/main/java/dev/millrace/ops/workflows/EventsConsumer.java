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
 * One workflow's place in the events topic. A record stays first until it is {@linkplain #done done}, and no offset is committed
 * past it. Its methods throw {@link KafkaException}. One thread owns it.
 *
 * <p>Each offset carries a time, the floor. Records that arrived before it are from before the workflow's start, and are passed
 * over. A workflow that runs at intervals keeps its last run there.
 */
final class EventsConsumer implements AutoCloseable {
    private static final Duration TIMEOUT = Duration.ofSeconds(5);
    private static final long COMMIT_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

    /** A record's timestamp and its entry's time of arrival may come from different clocks. */
    private static final long SKEW_MILLIS = 60_000;

    private final KafkaConsumer<byte[], byte[]> consumer;
    private final Checkpoint checkpoint;
    private final Deque<ConsumerRecord<byte[], byte[]>> waiting = new ArrayDeque<>();
    private Map<TopicPartition, OffsetAndMetadata> committed = Map.of();
    private long committedNanos;
    private boolean isPlaced;
    private long floor;

    /** {@code instance} is the same after a restart, so that a node which was killed takes up its work at once. */
    EventsConsumer(KafkaLog log, String group, String instance, Checkpoint checkpoint) {
        this.checkpoint = checkpoint;
        Map<String, Object> settings = log.reader(group, Map.of("fetch.max.bytes", 256 << 10, "max.poll.records", 200));
        settings.putAll(Map.of(
                "group.id",
                group,
                "group.instance.id",
                instance,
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
                isPlaced = false;
                waiting.clear();
            }

            @Override
            public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
                consumer.pause(partitions);
            }
        });
    }

    /** Keeps this node in the group, and fetches if {@code wantsRecords} and none waits. Returns whether this node has the work. */
    boolean poll(Duration wait, boolean wantsRecords) {
        if (!isPlaced && !consumer.assignment().isEmpty()) {
            place();
        }
        if (isPlaced && wantsRecords && waiting.isEmpty()) {
            consumer.resume(consumer.assignment());
        } else {
            consumer.pause(consumer.assignment());
        }
        consumer.poll(wait).forEach(waiting::add);
        if (System.nanoTime() - committedNanos > COMMIT_NANOS) {
            commit();
        }
        return isPlaced;
    }

    Optional<ConsumerRecord<byte[], byte[]>> first() {
        return Optional.ofNullable(waiting.peek());
    }

    void done() {
        waiting.remove();
    }

    boolean isCaughtUp() {
        return isPlaced
                && waiting.isEmpty()
                && consumer.assignment().stream()
                        .allMatch(partition -> consumer.currentLag(partition).orElse(1) == 0);
    }

    long floor() {
        return floor;
    }

    void raiseFloor(long millis) {
        floor = millis;
        commit();
    }

    /** Safe on any thread. */
    void wake() {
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

    private void place() {
        Set<TopicPartition> partitions = consumer.assignment();
        Map<TopicPartition, OffsetAndMetadata> known = new HashMap<>(consumer.committed(partitions, TIMEOUT));
        known.values().removeIf(offset -> offset == null || !offset.metadata().matches("[0-9]{1,18}"));
        if (known.keySet().equals(partitions)) {
            floor = Long.parseLong(known.values().iterator().next().metadata());
            known.forEach((partition, offset) -> consumer.seek(partition, offset.offset()));
        } else {
            floor = checkpoint.read().orElseThrow();
            // The ends first, so that no record can fall between the two answers.
            Map<TopicPartition, Long> ends = consumer.endOffsets(partitions, TIMEOUT);
            Map<TopicPartition, OffsetAndTimestamp> starts = consumer.offsetsForTimes(
                    partitions.stream()
                            .collect(Collectors.toMap(partition -> partition, any -> Math.max(0, floor - SKEW_MILLIS))),
                    TIMEOUT);
            ends.forEach((partition, end) -> consumer.seek(
                    partition,
                    Optional.ofNullable(starts.get(partition))
                            .map(OffsetAndTimestamp::offset)
                            .orElse(end)));
        }
        committed = known;
        isPlaced = true;
    }

    private void commit() {
        committedNanos = System.nanoTime();
        if (!isPlaced) {
            return;
        }
        Map<Integer, Long> undone = new HashMap<>();
        waiting.forEach(record -> undone.putIfAbsent(record.partition(), record.offset()));
        Map<TopicPartition, OffsetAndMetadata> reached = consumer.assignment().stream()
                .collect(Collectors.toMap(
                        partition -> partition,
                        partition -> new OffsetAndMetadata(
                                undone.getOrDefault(partition.partition(), consumer.position(partition, TIMEOUT)),
                                Long.toString(floor))));
        if (!reached.equals(committed)) {
            consumer.commitSync(reached, TIMEOUT);
            committed = reached;
        }
    }
}
