package dev.millrace.validator.ledger;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.node.Worker;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/**
 * Runs an action once a ledger has nearly caught up with the log. Streams gives a stateless task to a new member at
 * once, and the task validates nothing until the ledger has read its partition, so a validator must not join before
 * then. Its own thread owns it, and any may read the progress.
 */
@Internal
public final class LedgerCatchUp implements AutoCloseable {
    /**
     * The log grows while it is read. The ledger counts as caught up if it reaches the end offsets within this time.
     */
    private static final Duration MAX_LAG = Duration.ofSeconds(1);

    private static final long POLL_INTERVAL_MILLIS = 20;

    private final Ledger ledger;
    private final Runnable action;
    private final List<TopicPartition> partitions;
    private final KafkaConsumer<byte[], byte[]> consumer;
    private final CountDownLatch closed = new CountDownLatch(1);
    private final Worker worker;
    private volatile int percent;

    public LedgerCatchUp(KafkaLog log, Ledger ledger, Runnable action, Consumer<Throwable> fatal) {
        this.ledger = ledger;
        this.action = action;
        partitions = IntStream.range(0, log.topics().partitions())
                .mapToObj(number -> new TopicPartition(log.topics().events(), number))
                .toList();
        // It reads only what is committed. A transaction that this validator left open ends when it joins again.
        consumer = new KafkaConsumer<>(
                log.reader("catch-up", Map.of()), new ByteArrayDeserializer(), new ByteArrayDeserializer());
        worker = new Worker("catch-up", this::step, this::wake, fatal);
        worker.start();
    }

    /** Below 100 until the action runs. */
    public int percent() {
        return percent;
    }

    /** The action does not run after this has returned. */
    @Override
    public void close() {
        worker.close();
        consumer.close();
    }

    private void step() throws InterruptedException {
        if (awaitCaughtUp()) {
            percent = 100;
            action.run();
            closed.await();
        }
    }

    /** One round: waits until the ledger has read what the log holds now, and returns whether that was quick. */
    private boolean awaitCaughtUp() throws InterruptedException {
        Map<TopicPartition, Long> endOffsets;
        try {
            endOffsets = consumer.endOffsets(partitions);
        } catch (TimeoutException unreachable) {
            return false;
        }
        long start = System.nanoTime();
        long total = endOffsets.values().stream().mapToLong(Long::longValue).sum();
        for (long read = sumReadOffsets(endOffsets); read < total; read = sumReadOffsets(endOffsets)) {
            percent = (int) (100 * read / total);
            if (closed.await(POLL_INTERVAL_MILLIS, TimeUnit.MILLISECONDS)) {
                return false;
            }
        }
        return System.nanoTime() - start < MAX_LAG.toNanos();
    }

    private long sumReadOffsets(Map<TopicPartition, Long> endOffsets) {
        return endOffsets.entrySet().stream()
                .mapToLong(end ->
                        Math.min(ledger.position(end.getKey().partition()).offset(), end.getValue()))
                .sum();
    }

    private void wake() {
        closed.countDown();
        consumer.wakeup();
    }
}
