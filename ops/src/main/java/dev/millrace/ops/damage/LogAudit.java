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
 * Finds what a log has lost from its middle, where no offset shows it. Compaction keeps the last entry under every key. So
 * whatever a copy has under a key, the log must have the same there, or something that came after the copy's position.
 * One thread owns it.
 */
@Internal
public final class LogAudit implements AutoCloseable {
    private final KafkaLog log;
    private final Path folder;
    private final Runnable step;
    /** By key: the last entry's sequence, and its id if it is an event. */
    private final ScratchTable last;

    private LogAudit(KafkaLog log, Path scratch, Runnable step) throws IOException {
        this.log = log;
        this.step = step;
        folder = Files.createTempDirectory(scratch, "audit");
        last = new ScratchTable(folder);
    }

    /**
     * Reads the whole log, and names each event whose storing or erasure it has lost. RocksDB's library must be loaded.
     *
     * @param validator the validator's folder, which may be in use or missing
     * @param step runs for each record, and may throw to give up
     */
    public static void run(
            KafkaLog log,
            Optional<SavedIndex> index,
            Path validator,
            Path scratch,
            Runnable step,
            Consumer<String> losses)
            throws IOException {
        // Opened first, so that the log is read at least as far as the ledger has.
        try (SavedLedger ledger = SavedLedger.open(validator).orElse(null);
                LogAudit audit = new LogAudit(log, scratch, step)) {
            audit.readLog();
            index.ifPresent(saved -> audit.compare(saved, losses));
            if (ledger != null) {
                ledger.position().ifPresent(position -> audit.compare(ledger, position, losses));
            }
        }
    }

    @Override
    public void close() throws IOException {
        last.close();
        PathUtils.deleteDirectory(folder);
    }

    private void readLog() {
        try (CatchingUp topic =
                new CatchingUp(log, log.topics().events(), log.topics().partitions())) {
            topic.read(record -> {
                step.run();
                try {
                    Entry entry = LogCodec.decodeEntry(record.key(), record.value());
                    byte[] id = entry.body() instanceof Entry.Accepted event ? Hex.decode(event.id()) : new byte[0];
                    last.put(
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

    /** A damaged index may give any bytes, so a signature must hold before it counts against the log. */
    private void compare(SavedIndex index, Consumer<String> losses) {
        index.read(new SavedIndex.Visitor() {
            @Override
            public void event(byte[] json, long sequence) {
                try {
                    Event event = EventJson.parse(json);
                    if (!agrees(LogKey.of(event), event.id(), index.position()) && EventIds.isGenuine(event)) {
                        losses.accept("the event " + event.id() + ", which the old index still has");
                    }
                } catch (Refused garbled) {
                    step.run();
                }
            }

            @Override
            public void mark(LogKey key, Entry.Erased erased) {}

            @Override
            public void condemned(String id) {}
        });
    }

    private void compare(SavedLedger ledger, CopyPosition position, Consumer<String> losses) {
        ledger.forEach((key, fact) -> {
            if (fact instanceof Fact.Held held && !agrees(key, held.id(), position)) {
                losses.accept("the event " + held.id() + ", which the validator had accepted");
            } else if (fact instanceof Fact.Gone gone && !agrees(key, "", position)) {
                losses.accept("the erasure of " + gone.erased().id() + ", which the validator still has");
            }
        });
    }

    /** {@code id} is empty for an erasure. */
    private boolean agrees(LogKey key, String id, CopyPosition copy) {
        step.run();
        long read = copy.in(log.topics().partitionOf(key.author())).sequence();
        return last.get(key.bytes())
                .filter(entry -> ByteBuffer.wrap(entry).getLong() > read
                        || Hex.encode(entry, Long.BYTES, entry.length - Long.BYTES)
                                .equals(id))
                .isPresent();
    }
}
