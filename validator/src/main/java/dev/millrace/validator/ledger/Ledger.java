package dev.millrace.validator.ledger;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.LogDamage;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.log.RecordFingerprint;
import dev.millrace.schemas.node.Worker;
import dev.millrace.validator.judge.Fact;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/**
 * The validator's state store: a thread of its own consumes the events topic into RocksDB, as a {@link Fact} for each
 * key. It follows every partition, so each validator is a standby for all the others.
 */
public final class Ledger implements AutoCloseable {

    /** Normally nothing waits for the ledger, so it fetches rarely and in bulk. */
    private static final Map<String, Object> BULK_FETCH_SETTINGS =
            Map.of("fetch.min.bytes", 512 << 10, "fetch.max.wait.ms", 250, "max.poll.records", 2000);

    private final String topic;
    private final KafkaLog log;
    private final KafkaConsumer<byte[], byte[]> consumer;
    private final FactStore facts;
    private final AtomicReferenceArray<LedgerPosition> positions;
    private final Worker consumerWorker;
    private volatile boolean following = true;

    public Ledger(KafkaLog log, Path folder, Consumer<Throwable> fatal) {
        topic = log.topics().events();
        this.log = log;
        List<Integer> partitions =
                IntStream.range(0, log.topics().partitions()).boxed().toList();
        facts = FactStore.open(folder, log.id(), endOffsets(partitions));
        positions = new AtomicReferenceArray<>(
                partitions.stream().map(facts::position).toArray(LedgerPosition[]::new));
        consumer = new KafkaConsumer<>(
                log.strictReader("ledger", BULK_FETCH_SETTINGS),
                new ByteArrayDeserializer(),
                new ByteArrayDeserializer());
        consumer.assign(partitions.stream().map(this::partition).toList());
        partitions.forEach(this::seekToPosition);
        consumerWorker = new Worker("ledger", this::poll, consumer::wakeup, fatal);
        consumerWorker.start();
    }

    /** Waits until the partition is read to its end, open transactions included, and returns its state from there. */
    public Books open(int partition) {
        long end = requireNonNull(endOffsets(List.of(partition)).get(partition));
        return new Books(this, partition, await(partition, position -> position.offset() >= end, Long.MAX_VALUE));
    }

    /** Stops consuming, and ends any wait for it. The store can be read until {@link #close}. */
    public void stopFollowing() {
        consumerWorker.close();
        synchronized (this) {
            following = false;
            notifyAll();
        }
    }

    @Override
    public void close() {
        stopFollowing();
        consumer.close();
        facts.close();
    }

    FactStore facts() {
        return facts;
    }

    LedgerPosition position(int partition) {
        return positions.get(partition);
    }

    /** Returns the partition's position once it passes the test, or on timeout. */
    synchronized LedgerPosition await(int partition, Predicate<LedgerPosition> test, long timeoutMillis) {
        long start = System.nanoTime();
        try {
            while (!test.test(position(partition)) && (System.nanoTime() - start) / 1_000_000 < timeoutMillis) {
                if (!following) {
                    throw new IllegalStateException("the validator is stopping");
                }
                wait(50);
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new IllegalStateException(e);
        }
        return position(partition);
    }

    private void seekToPosition(int number) {
        LedgerPosition position = position(number);
        RecordFingerprint last = position.last();
        if (last.isKnown()) { // With the epoch, the consumer detects truncation even if the log has grown again.
            consumer.seek(partition(number), new OffsetAndMetadata(last.offset() + 1, last.epoch(), ""));
        } else if (position.offset() > 0) {
            consumer.seek(partition(number), position.offset());
        } else {
            consumer.seekToBeginning(List.of(partition(number)));
        }
    }

    private void poll() {
        ConsumerRecords<byte[], byte[]> records;
        try {
            records = consumer.poll(Duration.ofSeconds(1));
        } catch (KafkaException e) {
            throw LogDamage.translate(topic, e);
        }
        records.nextOffsets().forEach((partition, next) -> {
            LedgerPosition position = position(partition.partition());
            Map<LogKey, Optional<Fact>> changed = new HashMap<>();
            for (ConsumerRecord<byte[], byte[]> record : records.records(partition)) {
                try {
                    Entry entry = LogCodec.decodeEntry(record.key(), record.value());
                    applyEntry(entry, changed);
                    position = position.after(
                            entry,
                            new RecordFingerprint(
                                    record.offset(), record.leaderEpoch().orElse(-1), record.timestamp()));
                } catch (IllegalArgumentException e) {
                    throw LogDamage.unreadable(topic, record.partition(), record.offset(), e);
                }
            }
            facts.write(changed, partition.partition(), position.advancedTo(next.offset()));
            positions.set(partition.partition(), position.advancedTo(next.offset()));
        });
        synchronized (this) {
            notifyAll();
        }
    }

    private void applyEntry(Entry entry, Map<LogKey, Optional<Fact>> changed) {
        LogKey key = entry.key();
        if (key.type() == LogKey.Type.ADDRESS
                && changed.computeIfAbsent(key, facts::get).orElse(null) instanceof Fact.Held replaced) {
            changed.put(LogKey.event(key.author(), replaced.id()), Optional.empty());
        }
        Fact.from(key, entry.body(), (factKey, fact) -> changed.put(factKey, Optional.of(fact)));
    }

    /** Uses a consumer, because an Admin client keeps asking a hung leader after another has replaced it. */
    private Map<Integer, Long> endOffsets(List<Integer> partitions) {
        Map<String, Object> settings = log.reader("ends-" + UUID.randomUUID(), Map.of());
        settings.put("isolation.level", "read_uncommitted");
        try (KafkaConsumer<byte[], byte[]> offsetConsumer =
                new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer())) {
            return offsetConsumer
                    .endOffsets(partitions.stream().map(this::partition).toList())
                    .entrySet()
                    .stream()
                    .collect(Collectors.toMap(end -> end.getKey().partition(), Map.Entry::getValue));
        }
    }

    private TopicPartition partition(int number) {
        return new TopicPartition(topic, number);
    }
}
