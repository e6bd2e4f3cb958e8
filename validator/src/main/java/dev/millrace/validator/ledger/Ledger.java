package dev.millrace.validator.ledger;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.Fingerprint;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.LogDamage;
import dev.millrace.schemas.log.LogKey;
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
 * Folds the events topic into facts, on a thread of its own. It follows every partition, so each validator stands by
 * for all the others.
 */
public final class Ledger implements AutoCloseable {

    /** Nothing waits on the ledger in the normal course, so it reads rarely and in bulk. */
    private static final Map<String, Object> LAZY =
            Map.of("fetch.min.bytes", 512 << 10, "fetch.max.wait.ms", 250, "max.poll.records", 2000);

    private final String topic;
    private final KafkaLog log;
    private final KafkaConsumer<byte[], byte[]> consumer;
    private final FactStore facts;
    private final AtomicReferenceArray<Bookmark> bookmarks;
    private final Worker follower;
    private volatile boolean following = true;

    public Ledger(KafkaLog log, Path folder, Consumer<Throwable> fatal) {
        topic = log.topics().events();
        this.log = log;
        List<Integer> partitions =
                IntStream.range(0, log.topics().partitions()).boxed().toList();
        facts = FactStore.open(folder, log.id(), endOffsets(partitions));
        bookmarks = new AtomicReferenceArray<>(
                partitions.stream().map(facts::bookmark).toArray(Bookmark[]::new));
        consumer = new KafkaConsumer<>(
                log.strictReader("ledger", LAZY), new ByteArrayDeserializer(), new ByteArrayDeserializer());
        consumer.assign(partitions.stream().map(this::partition).toList());
        partitions.forEach(this::resume);
        follower = new Worker("ledger", this::follow, consumer::wakeup, fatal);
        follower.start();
    }

    /** Waits until all that the partition holds is read, open transactions included, and opens its books there. */
    public Books open(int partition) {
        long end = requireNonNull(endOffsets(List.of(partition)).get(partition));
        return new Books(this, partition, await(partition, bookmark -> bookmark.offset() >= end, Long.MAX_VALUE));
    }

    /** Ends the reading, and with it any wait for it. Facts can be read until {@link #close}. */
    public void stopFollowing() {
        follower.close();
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

    Bookmark bookmark(int partition) {
        return bookmarks.get(partition);
    }

    /** Returns the bookmark once it passes the test, or when the time is up. */
    synchronized Bookmark await(int partition, Predicate<Bookmark> test, long millis) {
        long start = System.nanoTime();
        try {
            while (!test.test(bookmark(partition)) && (System.nanoTime() - start) / 1_000_000 < millis) {
                if (!following) {
                    throw new IllegalStateException("the validator is stopping");
                }
                wait(50);
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new IllegalStateException(e);
        }
        return bookmark(partition);
    }

    private void resume(int number) {
        Bookmark bookmark = bookmark(number);
        Fingerprint last = bookmark.last();
        if (last.isKnown()) { // With the epoch, the consumer notices a cut even if the log has grown again.
            consumer.seek(partition(number), new OffsetAndMetadata(last.offset() + 1, last.epoch(), ""));
        } else if (bookmark.offset() > 0) {
            consumer.seek(partition(number), bookmark.offset());
        } else {
            consumer.seekToBeginning(List.of(partition(number)));
        }
    }

    private void follow() {
        ConsumerRecords<byte[], byte[]> records;
        try {
            records = consumer.poll(Duration.ofSeconds(1));
        } catch (KafkaException e) {
            throw LogDamage.explain(topic, e);
        }
        records.nextOffsets().forEach((partition, next) -> {
            Bookmark bookmark = bookmark(partition.partition());
            Map<LogKey, Optional<Fact>> changed = new HashMap<>();
            for (ConsumerRecord<byte[], byte[]> record : records.records(partition)) {
                try {
                    Entry entry = LogCodec.decodeEntry(record.key(), record.value());
                    fold(entry, changed);
                    bookmark = bookmark.after(
                            entry,
                            new Fingerprint(
                                    record.offset(), record.leaderEpoch().orElse(-1), record.timestamp()));
                } catch (IllegalArgumentException e) {
                    throw LogDamage.unreadable(topic, record.partition(), record.offset(), e);
                }
            }
            facts.write(changed, partition.partition(), bookmark.at(next.offset()));
            bookmarks.set(partition.partition(), bookmark.at(next.offset()));
        });
        synchronized (this) {
            notifyAll();
        }
    }

    private void fold(Entry entry, Map<LogKey, Optional<Fact>> changed) {
        LogKey key = entry.key();
        if (key.type() == LogKey.Type.ADDRESS
                && changed.computeIfAbsent(key, facts::get).orElse(null) instanceof Fact.Held replaced) {
            changed.put(LogKey.event(key.author(), replaced.id()), Optional.empty());
        }
        Fact.from(key, entry.body(), (about, fact) -> changed.put(about, Optional.of(fact)));
    }

    /** Not through an Admin, which goes on asking a leader that hangs after another has replaced it. */
    private Map<Integer, Long> endOffsets(List<Integer> partitions) {
        Map<String, Object> settings = log.reader("ends-" + UUID.randomUUID(), Map.of());
        settings.put("isolation.level", "read_uncommitted");
        try (KafkaConsumer<byte[], byte[]> asker =
                new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer())) {
            return asker.endOffsets(partitions.stream().map(this::partition).toList()).entrySet().stream()
                    .collect(Collectors.toMap(end -> end.getKey().partition(), Map.Entry::getValue));
        }
    }

    private TopicPartition partition(int number) {
        return new TopicPartition(topic, number);
    }
}
