package dev.millrace.ops.federation;

import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.node.Worker;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/**
 * Decides which peers this node of a cluster syncs with. The nodes form a consumer group on the events topic and read
 * nothing from it: each URL hashes to a partition, and belongs to that partition's consumer. When a node dies, the
 * rebalance reassigns its peers.
 */
final class PeerAssignment implements Predicate<String>, AutoCloseable {
    private final KafkaConsumer<byte[], byte[]> consumer;
    private final Worker worker;
    private final int partitions;
    private final Set<Integer> assigned = ConcurrentHashMap.newKeySet();

    PeerAssignment(KafkaLog log, Consumer<Throwable> onFatalError) {
        partitions = log.topics().partitions();
        Map<String, Object> consumerConfig = Map.of(
                "group.id",
                log.topics().prefix() + "sync",
                "enable.auto.commit",
                false,
                "session.timeout.ms",
                6000,
                "heartbeat.interval.ms",
                1000);
        consumer = new KafkaConsumer<>(
                log.reader("sync", consumerConfig), new ByteArrayDeserializer(), new ByteArrayDeserializer());
        consumer.subscribe(List.of(log.topics().events()), new ConsumerRebalanceListener() {
            @Override
            public void onPartitionsAssigned(Collection<TopicPartition> gained) {
                consumer.pause(gained);
                gained.forEach(partition -> assigned.add(partition.partition()));
            }

            @Override
            public void onPartitionsRevoked(Collection<TopicPartition> lost) {
                lost.forEach(partition -> assigned.remove(partition.partition()));
            }
        });
        worker = new Worker("peer-share", () -> consumer.poll(Duration.ofSeconds(1)), consumer::wakeup, onFatalError);
        worker.start();
    }

    @Override
    public boolean test(String url) {
        return assigned.contains(Math.floorMod(url.hashCode(), partitions));
    }

    @Override
    public void close() {
        worker.close();
        consumer.close();
    }
}
