package dev.millrace.ops.damage;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogDamage;
import dev.millrace.schemas.log.RecordFingerprint;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.Worker;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/** Keeps the {@link ControlCopy} caught up with the control topic, on a thread of its own. */
@Internal
public final class ControlCopier implements AutoCloseable {
    private static final long MIN_BYTES_TO_COMPACT = 1 << 20;
    private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(2);

    private final KafkaLog log;
    private final ControlCopy copy;
    private final Control control;
    private final Duration compactionPeriod;
    private final KafkaConsumer<byte[], byte[]> consumer;
    private final Worker worker;

    private volatile long nextOffset;
    private volatile boolean failed;

    // Owned by the worker thread.
    private long compactedBytes;
    private long compactedAtNanos;
    private long fileBytes;

    /**
     * Starts the thread.
     *
     * @param compactionPeriod how long a record that has been replaced may stay in the file
     */
    public ControlCopier(
            KafkaLog log,
            ControlCopy copy,
            Control control,
            Duration compactionPeriod,
            Consumer<Throwable> onFatalError)
            throws IOException {
        this.log = log;
        this.copy = copy;
        this.control = control;
        this.compactionPeriod = compactionPeriod;
        RecordFingerprint last = compact();
        nextOffset = last.offset() + 1;
        TopicPartition partition = new TopicPartition(log.topics().control(), 0);
        consumer = new KafkaConsumer<>(
                log.strictReader("control-copy", Map.of()), new ByteArrayDeserializer(), new ByteArrayDeserializer());
        consumer.assign(List.of(partition));
        if (last.isKnown()) {
            consumer.seek(partition, new OffsetAndMetadata(nextOffset, last.epoch(), ""));
        } else {
            consumer.seekToBeginning(List.of(partition));
        }
        worker = new Worker("control-copy", this::follow, consumer::wakeup, failure -> {
            failed = true;
            onFatalError.accept(failure);
        });
        worker.start();
    }

    /** First waits briefly for the copy to catch up, since a command stops its node right after making a change. */
    @Override
    public void close() throws InterruptedException {
        long start = System.nanoTime();
        while (nextOffset < control.state().offset()
                && !failed
                && System.nanoTime() - start < CLOSE_TIMEOUT.toNanos()) {
            Thread.sleep(5);
        }
        worker.close();
        consumer.close(CloseOptions.timeout(Duration.ZERO));
    }

    private void follow() throws IOException {
        ConsumerRecords<byte[], byte[]> records;
        try {
            records = consumer.poll(Duration.ofSeconds(1));
        } catch (KafkaException e) {
            throw LogDamage.translate(log.topics().control(), e);
        }
        if (!records.isEmpty()) {
            List<ControlCopy.Item> items = new ArrayList<>();
            records.forEach(record -> items.add(ControlCopy.Item.of(record)));
            fileBytes = copy.append(items);
            nextOffset = items.get(items.size() - 1).fingerprint().offset() + 1;
        }
        boolean due = System.nanoTime() - compactedAtNanos > compactionPeriod.toNanos();
        if (fileBytes > (due ? compactedBytes : Math.max(2 * compactedBytes, MIN_BYTES_TO_COMPACT))) {
            compact();
        }
    }

    private RecordFingerprint compact() throws IOException {
        RecordFingerprint last = copy.compact(log.id());
        compactedBytes = copy.size();
        compactedAtNanos = System.nanoTime();
        fileBytes = compactedBytes;
        return last;
    }
}
