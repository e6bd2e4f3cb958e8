package dev.millrace.sync.transfer;

import dev.millrace.sync.Peer;
import dev.millrace.sync.negentropy.Negentropy;
import dev.millrace.sync.refusals.RefusalRecord;
import dev.millrace.sync.refusals.RefusalTable;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Per-peer sync state: the events not to transfer again, the progress of the last pass, and learned limits. It only
 * saves work, so a lost or damaged file costs one more transfer. Safe on any thread.
 */
public final class Refusals {
    private static final Logger LOG = LoggerFactory.getLogger(Refusals.class);
    private static final int CAPACITY = 1 << 22;

    /** The key salt for uploads. It is 0, so that the key is the id's last 64 bits, as in format 1. */
    static final long UPLOAD_SALT = 0;

    final Path file;
    final RefusalTable table;
    final PassHistory history;
    final WindowCache windowCache = new WindowCache();

    /** The number of ids in one REQ. */
    final LearnedLimit idsPerRequest = new LearnedLimit(1, 500);

    /** The size of a negentropy message, before hex encoding. */
    final LearnedLimit frameBytes = new LearnedLimit(Negentropy.MIN_FRAME_BYTES, 250_000);

    /** Consecutive disconnects after a short negentropy message. */
    final AtomicInteger negentropyDisconnects = new AtomicInteger();

    /** Whether the last pass had to page. */
    volatile boolean paged;

    public Refusals(Path file) {
        this.file = file;
        table = new RefusalTable(sibling(".notes"), CAPACITY);
        history = new PassHistory(sibling(".json"));
        if (Files.exists(file)) {
            migrate();
        }
    }

    public synchronized void clear() {
        table.clear();
        windowCache.clear();
    }

    /** Clears the records and the progress if the peer was added again. */
    synchronized void resetIfAddedAgain(Peer peer) {
        if (history.addedMillis() != peer.addedMillis()) {
            clear();
            history.reset(peer.addedMillis());
        }
    }

    Path sibling(String suffix) {
        return file.resolveSibling(file.getFileName() + suffix);
    }

    /**
     * Format 1 is the number 1, the time when the peer was added, a hash of the rules, and two length-prefixed lists of
     * id suffixes: refused here, and refused by the peer. The first list mixes temporary and permanent refusals, so it
     * is dropped and those events are fetched again.
     */
    private void migrate() {
        try (DataInputStream input = new DataInputStream(new BufferedInputStream(Files.newInputStream(file)))) {
            if (input.readInt() != 1) {
                throw new IOException("its format is unknown");
            }
            history.reset(input.readLong());
            input.readLong();
            input.skipNBytes((long) input.readInt() * Long.BYTES);
            for (int remaining = input.readInt(); remaining > 0; remaining--) {
                table.put(
                        input.readLong() ^ UPLOAD_SALT,
                        RefusalRecord.of(RefusalRecord.Type.REFUSED_THERE, 0),
                        any -> true);
            }
            Files.delete(file);
        } catch (IOException e) {
            LOG.warn("Ignoring {}: {}", file, e.toString());
        }
    }
}
