package dev.millrace.ops.metrics;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.Topics;
import dev.millrace.schemas.node.Worker;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;

/** Asks Kafka how far behind the validators and this node's index are, on a thread of its own: a scrape never waits. */
public final class Lag implements AutoCloseable {
    private static final Duration INTERVAL = Duration.ofSeconds(5);

    private final Topics topics;
    private final Admin admin;
    private final ToLongFunction<List<Long>> indexBehind;
    private final Worker worker;
    private volatile double validators = Double.NaN;
    private volatile double index = Double.NaN;

    /** {@code indexBehind} is given the ends of the events topic. */
    public Lag(KafkaLog log, ToLongFunction<List<Long>> indexBehind, Meters meters, Consumer<Throwable> fatal) {
        this.indexBehind = indexBehind;
        topics = log.topics();
        admin = Admin.create(log.client());
        meters.gauge(
                "millrace.validator.lag.records", "Batches on the raw topic that are not yet judged", () -> validators);
        meters.gauge(
                "millrace.index.lag.records",
                "Records on the events topic that are not yet readable here",
                () -> index);
        worker = Worker.every(INTERVAL, "lag", this::measure, fatal);
        worker.start();
    }

    @Override
    public void close() {
        admin.close(Duration.ZERO); // First, which ends a call that is waiting.
        worker.close();
    }

    private void measure() throws InterruptedException {
        try {
            index = (double) indexBehind.applyAsLong(ends(topics.events()));
            List<Long> submitted = ends(topics.raw());
            Map<TopicPartition, OffsetAndMetadata> judged =
                    answer(admin.listConsumerGroupOffsets(topics.prefix() + "validator")
                            .partitionsToOffsetAndMetadata());
            validators = (double) partitions(topics.raw())
                    .mapToLong(partition -> {
                        OffsetAndMetadata done = judged.get(partition);
                        return Math.max(0, submitted.get(partition.partition()) - (done == null ? 0 : done.offset()));
                    })
                    .sum();
        } catch (ExecutionException | TimeoutException unknown) {
            validators = Double.NaN;
            index = Double.NaN;
        }
    }

    private List<Long> ends(String topic) throws ExecutionException, InterruptedException, TimeoutException {
        var ends = answer(admin.listOffsets(
                        partitions(topic).collect(Collectors.toMap(partition -> partition, any -> OffsetSpec.latest())))
                .all());
        return partitions(topic)
                .map(partition -> requireNonNull(ends.get(partition)).offset())
                .toList();
    }

    private Stream<TopicPartition> partitions(String topic) {
        return IntStream.range(0, topics.partitions()).mapToObj(number -> new TopicPartition(topic, number));
    }

    private static <T> T answer(Future<T> question) throws ExecutionException, InterruptedException, TimeoutException {
        return question.get(INTERVAL.toMillis(), TimeUnit.MILLISECONDS);
    }
}
