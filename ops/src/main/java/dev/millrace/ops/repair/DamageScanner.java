package dev.millrace.ops.repair;

import dev.millrace.indexer.SavedIndexes;
import dev.millrace.ops.damage.BrokerFiles;
import dev.millrace.ops.damage.LostRecordCheck;
import dev.millrace.ops.kafka.EmbeddedBroker;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.ops.node.NativeLibraries;
import dev.millrace.ops.node.NodeHealth;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.KafkaLog;
import dev.millrace.schemas.log.LogDamage;
import dev.millrace.schemas.node.Worker;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Scans for damage that no reader has hit yet, on a thread of its own. The embedded broker's closed segments are
 * otherwise read only by its log cleaner, which checks no CRC, and abandons a partition with just one line in the log
 * file.
 */
final class DamageScanner implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(DamageScanner.class);

    private final DataFolder folder;
    private final KafkaLog log;
    private final Optional<BrokerFiles> files;
    private final boolean hasIndex;
    private final Duration period;
    private final NodeHealth health;
    private final SavedIndexes indexes;
    private final Worker worker;

    private volatile Optional<String> damage = Optional.empty();
    private volatile boolean closed;

    // Owned by the worker thread.
    private long checkedAtNanos = System.nanoTime();
    private boolean wasUncleanable;
    private boolean wasReady;

    /**
     * @param files the embedded broker's; empty with an external cluster
     * @param period the time between two readings of the whole log
     */
    DamageScanner(
            DataFolder folder,
            KafkaLog log,
            Optional<BrokerFiles> files,
            boolean hasIndex,
            Duration period,
            NodeHealth health) {
        this.folder = folder;
        this.log = log;
        this.files = files;
        this.hasIndex = hasIndex;
        this.period = period;
        this.health = health;
        indexes = new SavedIndexes(folder.index());
        worker = Worker.every(Duration.ofSeconds(1), "damage-watch", this::scan, health::fail);
        worker.start();
    }

    /** The damage that was last found, if any. Safe on any thread. */
    Optional<String> damage() {
        return damage;
    }

    @Override
    public void close() throws IOException {
        closed = true;
        worker.close();
        if (health.failure().getNow(null) instanceof LogDamage failure) {
            folder.recordLogFailure(failure.toString());
        }
    }

    private void scan() throws IOException {
        if (!wasReady && health.whyNotRunning().isEmpty()) {
            wasReady = true;
            Files.deleteIfExists(folder.logFailureMarker());
        }
        if (wasReady) {
            checkNewIndex();
        }
        if (files.isEmpty()) {
            return;
        }
        boolean isUncleanable = EmbeddedBroker.hasUncleanablePartition(folder.kafka());
        if (System.nanoTime() - checkedAtNanos > period.toNanos() || (isUncleanable && !wasUncleanable)) {
            wasUncleanable = isUncleanable;
            try {
                files.get().checkWhileRunning(() -> closed);
                if (isUncleanable) {
                    throw LogDamage.of(
                            "Kafka has given up compacting a partition, so deleted events stay in its files");
                }
            } catch (LogDamage found) {
                damage = Optional.ofNullable(found.getMessage());
                LOG.error("The relay goes on serving, but {}", found.getMessage());
                folder.recordLogFailure(found.toString());
            }
            checkedAtNanos = System.nanoTime();
        }
    }

    /**
     * A new index has only what the log has. If the older copies have more, they are kept, and the node stops. The
     * files that trigger this check are deleted only once it has passed, so an interrupted check is tried again.
     */
    private void checkNewIndex() throws IOException {
        if (!hasIndex || !(indexes.hasPrevious() || Files.exists(folder.auditDueMarker()))) {
            return;
        }
        if (files.isPresent()) {
            files.get().checkWhileRunning(() -> closed);
        }
        NativeLibraries.loadRocksDb(folder.scratch());
        try {
            LostRecordCheck.run(
                    log, indexes.previous(), folder.validator(), folder.scratch(), this::throwIfClosed, loss -> {
                        throw LogDamage.of("it has lost " + loss);
                    });
            throwIfClosed();
            indexes.removePrevious();
            Files.deleteIfExists(folder.auditDueMarker());
        } catch (CancellationException | Refused unfinished) {
            LOG.debug("The check of the new index is put off", unfinished);
        }
    }

    private void throwIfClosed() {
        if (closed) {
            throw new CancellationException();
        }
    }
}
