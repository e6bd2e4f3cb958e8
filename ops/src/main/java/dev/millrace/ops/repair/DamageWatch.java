package dev.millrace.ops.repair;

import dev.millrace.indexer.SavedIndexes;
import dev.millrace.ops.damage.BrokerFiles;
import dev.millrace.ops.damage.LogAudit;
import dev.millrace.ops.kafka.EmbeddedBroker;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.ops.node.NativeLibraries;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.node.Role;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.schemas.event.Refused;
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
 * Looks for damage that no reader has met yet, on a thread of its own. The embedded broker's closed segments are read
 * only by its cleaner, which checks no CRC, and gives up on a partition with one line in the log file.
 */
final class DamageWatch implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(DamageWatch.class);

    private final Node node;
    private final Duration period;
    private final Optional<BrokerFiles> files;
    private final SavedIndexes indexes;
    private final Worker worker;

    private volatile Optional<String> damage = Optional.empty();
    private volatile boolean closed;

    // The worker's.
    private long checkedAtNanos = System.nanoTime();
    private boolean cleanerHadGivenUp;
    private boolean wasReady;

    /** {@code period} is the time between two readings of the whole log. */
    DamageWatch(Node node, Duration period) {
        this.node = node;
        this.period = period;
        files = Optional.of(new BrokerFiles(node.folder().kafka(), node.log().topics()))
                .filter(embedded -> node.settings().get(CoreSettings.BOOTSTRAP).isEmpty());
        indexes = new SavedIndexes(node.folder().index());
        node.report(status -> damage.ifPresent(text -> status.put("damage", text)));
        worker = Worker.every(Duration.ofSeconds(1), "damage-watch", this::look, node::fail);
        worker.start();
    }

    @Override
    public void close() throws IOException {
        closed = true;
        worker.close();
        if (node.failure().getNow(null) instanceof LogDamage failure) {
            node.folder().noteLogFailure(failure.toString());
        }
    }

    private void look() throws IOException {
        if (!wasReady && node.whyNotRunning().isEmpty()) {
            wasReady = true;
            Files.deleteIfExists(node.folder().logFailure());
        }
        if (wasReady) {
            checkNewIndex();
        }
        if (files.isEmpty()) {
            return;
        }
        boolean givenUp = EmbeddedBroker.hasUncleanablePartition(node.folder().kafka());
        if (System.nanoTime() - checkedAtNanos > period.toNanos() || (givenUp && !cleanerHadGivenUp)) {
            cleanerHadGivenUp = givenUp;
            try {
                files.get().checkWhileRunning(() -> closed);
                if (givenUp) {
                    throw LogDamage.of(
                            "Kafka has given up compacting a partition, so deleted events stay in its files");
                }
            } catch (LogDamage found) {
                damage = Optional.ofNullable(found.getMessage());
                LOG.error("The relay goes on serving, but {}", found.getMessage());
                node.folder().noteLogFailure(found.toString());
            }
            checkedAtNanos = System.nanoTime();
        }
    }

    /**
     * A new index has only what the log has. If that is less than the older copies do, they stay, and the node stops.
     * The files that call for the check go only once it has passed, so one that is cut short is tried again.
     */
    private void checkNewIndex() throws IOException {
        DataFolder folder = node.folder();
        if (!node.has(Role.INDEXER) || !(indexes.hasPrevious() || Files.exists(folder.auditDue()))) {
            return;
        }
        if (files.isPresent()) {
            files.get().checkWhileRunning(() -> closed);
        }
        NativeLibraries.loadRocksDb(folder.scratch());
        try {
            LogAudit.run(
                    node.log(), indexes.previous(), folder.validator(), folder.scratch(), this::throwIfClosed, loss -> {
                        throw LogDamage.of("it has lost " + loss);
                    });
            throwIfClosed();
            indexes.removePrevious();
            Files.deleteIfExists(folder.auditDue());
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
