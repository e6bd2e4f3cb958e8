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

/** Asks Kafka how far a consumer group is behind. Each question waits a few seconds at most. Safe on any thread. */
@Internal
public final class GroupLag implements AutoCloseable {
    private static final long TIMEOUT_SECONDS = 5;

    private final int partitions;
    private final Admin admin;

    public GroupLag(KafkaLog log) {
        partitions = log.topics().partitions();
        admin = Admin.create(log.client());
    }

    /** In offsets. A group that has committed none is behind by all. */
    public long of(String group, String topic) throws ExecutionException, InterruptedException, TimeoutException {
        List<Long> ends = ends(topic);
        Map<TopicPartition, OffsetAndMetadata> committed =
                answer(admin.listConsumerGroupOffsets(group).partitionsToOffsetAndMetadata());
        return partitions(topic)
                .mapToLong(partition -> {
                    OffsetAndMetadata done = committed.get(partition);
                    return Math.max(0, ends.get(partition.partition()) - (done == null ? 0 : done.offset()));
                })
                .sum();
    }

    /** It ends a question that is waiting. */
    @Override
    public void close() {
        admin.close(Duration.ZERO);
    }

    List<Long> ends(String topic) throws ExecutionException, InterruptedException, TimeoutException {
        var ends = answer(admin.listOffsets(
                        partitions(topic).collect(Collectors.toMap(partition -> partition, any -> OffsetSpec.latest())))
                .all());
        return partitions(topic)
                .map(partition -> requireNonNull(ends.get(partition)).offset())
                .toList();
    }

    private Stream<TopicPartition> partitions(String topic) {
        return IntStream.range(0, partitions).mapToObj(number -> new TopicPartition(topic, number));
    }

    private static <T> T answer(Future<T> question) throws ExecutionException, InterruptedException, TimeoutException {
        return question.get(TIMEOUT_SECONDS, TimeUnit.SECONDS);
    }
}
