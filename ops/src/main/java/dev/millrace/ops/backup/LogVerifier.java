package dev.millrace.ops.backup;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.damage.CompactedTopicReader;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Topics;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/**
 * Checks the log's entries, and compares an index with them while both are being written. It reads the log, waits for
 * the index to catch up, reads the index, and reads the log again. A key that has changed by then is left out.
 */
record LogVerifier(KafkaLog log, Intake intake, EventStore store) {
    /** The index hides a gift wrap that its recipient has deleted about this long before the log erases it. */
    private static final Duration SWEEP_DELAY = Duration.ofSeconds(5);

    private static final Duration VANISH_TIMEOUT = Duration.ofMinutes(10);

    /** Passes on each difference as a line of text, and returns how many events were compared. */
    long run(Path scratch, Consumer<String> differences) throws IOException, InterruptedException {
        Topics topics = log.topics();
        try (LogIndexComparison comparison = new LogIndexComparison(scratch);
                CompactedTopicReader entries = new CompactedTopicReader(log, topics.events(), topics.partitions())) {
            AtomicBoolean hasGiftWraps = new AtomicBoolean();
            entries.read(record -> check(record, differences).ifPresent(entry -> {
                if (entry.body() instanceof Entry.Accepted event) {
                    comparison.addLogged(entry.key(), event.id(), event.json(), expiresAt(event));
                    hasGiftWraps.compareAndSet(false, event.kind() == Kinds.GIFT_WRAP);
                } else {
                    comparison.addErased(entry.key());
                }
            }));
            awaitIndex();
            try (Snapshot snapshot = store.snapshot()) {
                snapshot.scan(Filter.ALL, Visibility.EVERYTHING)
                        .forEachRemaining(hit -> comparison.addIndexed(LogKey.of(hit.event()), hit.id(), hit.json()));
            }
            Thread.sleep(hasGiftWraps.get() ? SWEEP_DELAY.toMillis() : 0);
            awaitVanishErasures();
            entries.read(record -> check(record, differences).ifPresent(entry -> comparison.addChanged(entry.key())));
            return comparison.finish(Instant.now().getEpochSecond(), differences);
        }
    }

    /** Empty for a record that the index skips too. */
    private Optional<Entry> check(ConsumerRecord<byte[], byte[]> record, Consumer<String> differences) {
        String location = record.topic() + "-" + record.partition() + "@" + record.offset();
        try {
            Entry entry = LogCodec.decodeEntry(record.key(), record.value());
            if (entry.body() instanceof Entry.Accepted accepted) {
                findFault(EventJson.parse(accepted.json()), entry.key(), record.partition())
                        .ifPresent(fault -> differences.accept(accepted.id() + " at " + location + ": " + fault));
            }
            return Optional.of(entry);
        } catch (IllegalArgumentException | Refused e) {
            differences.accept(location + " is unreadable: " + Errors.describe(e));
            return Optional.empty();
        }
    }

    private Optional<String> findFault(Event event, LogKey key, int partition) {
        try {
            EventIds.verify(event);
        } catch (Refused forged) {
            return Optional.of(Errors.describe(forged));
        }
        boolean inPlace = LogKey.of(event).equals(key) && log.topics().partitionOf(event.pubkey()) == partition;
        return inPlace ? Optional.empty() : Optional.of("it is under the wrong key, or in the wrong partition");
    }

    /** A probe is answered once everything before it in its partition is readable. */
    private void awaitIndex() {
        List<CompletableFuture<Verdict>> probes = IntStream.range(
                        0, log.topics().partitions())
                .mapToObj(partition -> intake.submit(new Request.Probe(partition)))
                .toList();
        if (!probes.stream().allMatch(probe -> probe.join().outcome().ok())) {
            throw new Failure("the index is behind the log, or no validator is running; try again");
        }
    }

    /** The index hides a vanished author's events at once, but the log erases a long history in steps. */
    private void awaitVanishErasures() throws InterruptedException {
        for (long start = System.nanoTime(); System.nanoTime() - start < VANISH_TIMEOUT.toNanos(); Thread.sleep(200)) {
            try (Snapshot snapshot = store.snapshot()) {
                if (!snapshot.hidesUnerased()) {
                    return;
                }
            }
        }
        throw new Failure("the relay is still erasing the events of keys that have asked to vanish; try again later");
    }

    private static long expiresAt(Entry.Accepted event) {
        return EventJson.parse(event.json()).expiresAt();
    }
}
