package dev.millrace.ops.metrics;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.KafkaLog;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;

/** Measures a consumer group's lag. Each request to Kafka times out after a few seconds. Safe on any thread. */
@Internal
public final class GroupLag implements AutoCloseable {
    private static final long TIMEOUT_SECONDS = 5;

    private final int partitions;
    private final Admin admin;

    public GroupLag(KafkaLog log) {
        partitions = log.topics().partitions();
        admin = Admin.create(log.client());
    }

    /** The lag in offsets, over all partitions. A partition without a committed offset counts from 0. */
    public long of(String group, String topic) throws ExecutionException, InterruptedException, TimeoutException {
        List<Long> endOffsets = endOffsets(topic);
        Map<TopicPartition, OffsetAndMetadata> committed =
                await(admin.listConsumerGroupOffsets(group).partitionsToOffsetAndMetadata());
        return partitions(topic)
                .mapToLong(partition -> {
                    OffsetAndMetadata committedOffset = committed.get(partition);
                    return Math.max(
                            0,
                            endOffsets.get(partition.partition())
                                    - (committedOffset == null ? 0 : committedOffset.offset()));
                })
                .sum();
    }

    /** Also aborts a pending request. */
    @Override
    public void close() {
        admin.close(Duration.ZERO);
    }

    List<Long> endOffsets(String topic) throws ExecutionException, InterruptedException, TimeoutException {
        var endOffsets = await(admin.listOffsets(
                        partitions(topic).collect(Collectors.toMap(partition -> partition, any -> OffsetSpec.latest())))
                .all());
        return partitions(topic)
                .map(partition -> requireNonNull(endOffsets.get(partition)).offset())
                .toList();
    }

    private Stream<TopicPartition> partitions(String topic) {
        return IntStream.range(0, partitions).mapToObj(number -> new TopicPartition(topic, number));
    }

    private static <T> T await(Future<T> future) throws ExecutionException, InterruptedException, TimeoutException {
        return future.get(TIMEOUT_SECONDS, TimeUnit.SECONDS);
    }
}
