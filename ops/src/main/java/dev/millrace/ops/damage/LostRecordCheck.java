package dev.millrace.ops.damage;

import dev.millrace.indexer.store.SavedIndex;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.CopyPosition;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogCodec;
import dev.millrace.schemas.log.LogDamage;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.validator.judge.Fact;
import dev.millrace.validator.ledger.SavedLedger;
import dev.millrace.validator.ledger.ScratchTable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.commons.io.file.PathUtils;

/**
 * Finds records that are missing from the middle of the log, which offsets cannot reveal. Compaction keeps the last
 * entry under every key. So for each key in a local copy, the log must have the same entry, or one written after the
 * copy's position. One thread owns it.
 */
@Internal
public final class LostRecordCheck implements AutoCloseable {
    private final KafkaLog log;
    private final Path folder;
    private final Runnable checkCancelled;
    /** By key: the last entry's sequence, and its id if it is an event. */
    private final ScratchTable lastEntries;

    private LostRecordCheck(KafkaLog log, Path scratch, Runnable checkCancelled) throws IOException {
        this.log = log;
        this.checkCancelled = checkCancelled;
        folder = Files.createTempDirectory(scratch, "audit");
        lastEntries = new ScratchTable(folder);
    }

    /**
     * Reads the whole log, and reports each event or erasure that it has lost. RocksDB's native library must be loaded.
     *
     * @param validator the validator's folder, which may be in use or missing
     * @param checkCancelled runs for each record, and may throw to abort
     */
    public static void run(
            KafkaLog log,
            Optional<SavedIndex> index,
            Path validator,
            Path scratch,
            Runnable checkCancelled,
            Consumer<String> losses)
            throws IOException {
        // Opened first, so that the log is read at least as far as the ledger has.
        try (SavedLedger ledger = SavedLedger.open(validator).orElse(null);
                LostRecordCheck audit = new LostRecordCheck(log, scratch, checkCancelled)) {
            audit.readLog();
            index.ifPresent(saved -> audit.compare(saved, losses));
            if (ledger != null) {
                ledger.position().ifPresent(position -> audit.compare(ledger, position, losses));
            }
        }
    }

    @Override
    public void close() throws IOException {
        lastEntries.close();
        PathUtils.deleteDirectory(folder);
    }

    private void readLog() {
        try (CompactedTopicReader topic = new CompactedTopicReader(
                log, log.topics().events(), log.topics().partitions())) {
            topic.read(record -> {
                checkCancelled.run();
                try {
                    Entry entry = LogCodec.decodeEntry(record.key(), record.value());
                    byte[] id = entry.body() instanceof Entry.Accepted event ? Hex.decode(event.id()) : new byte[0];
                    lastEntries.put(
                            record.key(),
                            ByteBuffer.allocate(Long.BYTES + id.length)
                                    .putLong(entry.sequence())
                                    .put(id)
                                    .array());
                } catch (IllegalArgumentException e) {
                    throw LogDamage.unreadable(record.topic(), record.partition(), record.offset(), e);
                }
            });
        }
    }

    /** A damaged index may return any bytes, so an event counts as lost only if its signature is valid. */
    private void compare(SavedIndex index, Consumer<String> losses) {
        index.read(new SavedIndex.Visitor() {
            @Override
            public void event(byte[] json, long sequence) {
                try {
                    Event event = EventJson.parse(json);
                    if (!matchesLog(LogKey.of(event), event.id(), index.position()) && EventIds.isValid(event)) {
                        losses.accept("the event " + event.id() + ", which the old index still has");
                    }
                } catch (Refused corrupt) {
                    checkCancelled.run();
                }
            }

            @Override
            public void mark(LogKey key, Entry.Erased erased) {}

            @Override
            public void pendingErasure(String id) {}
        });
    }

    private void compare(SavedLedger ledger, CopyPosition position, Consumer<String> losses) {
        ledger.forEach((key, fact) -> {
            if (fact instanceof Fact.Held held && !matchesLog(key, held.id(), position)) {
                losses.accept("the event " + held.id() + ", which the validator had accepted");
            } else if (fact instanceof Fact.Gone gone && !matchesLog(key, "", position)) {
                losses.accept("the erasure of " + gone.erased().id() + ", which the validator still has");
            }
        });
    }

    /** {@code id} is empty for an erasure. */
    private boolean matchesLog(LogKey key, String id, CopyPosition copy) {
        checkCancelled.run();
        long copySequence =
                copy.partition(log.topics().partitionOf(key.author())).sequence();
        return lastEntries
                .get(key.bytes())
                .filter(entry -> ByteBuffer.wrap(entry).getLong() > copySequence
                        || Hex.encode(entry, Long.BYTES, entry.length - Long.BYTES)
                                .equals(id))
                .isPresent();
    }
}
