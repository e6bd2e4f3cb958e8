package dev.millrace.sync.transfer;

import dev.millrace.sync.Peer;
import dev.millrace.sync.negentropy.Negentropy;
import dev.millrace.sync.refusals.Note;
import dev.millrace.sync.refusals.NoteTable;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What is remembered of one peer: which events need not travel to it or from it, and how far its last pass came. It only
 * saves work, so a file that is lost or damaged costs one more transfer. Safe on any thread.
 */
public final class Refusals {
    private static final Logger LOG = LoggerFactory.getLogger(Refusals.class);
    private static final int CAPACITY = 1 << 22;

    /** The key of a note on sending is the id's tail as it is, which is how format 1 kept it. */
    static final long SENDING = 0;

    final Path file;
    final NoteTable notes;
    final PassLog log;
    final WindowCache windows = new WindowCache();

    /** For a REQ by ids. */
    final LearnedLimit idsInARequest = new LearnedLimit(1, 500);

    /** For a negentropy message, before hex. */
    final LearnedLimit frameBytes = new LearnedLimit(Negentropy.MIN_FRAME_BYTES, 250_000);

    /** In a row, on negentropy messages that were short. */
    final AtomicInteger hangUpsOnNegentropy = new AtomicInteger();

    /** Whether the last pass had to page. */
    volatile boolean paged;

    public Refusals(Path file) {
        this.file = file;
        notes = new NoteTable(sibling(".notes"), CAPACITY);
        log = new PassLog(sibling(".json"));
        if (Files.exists(file)) {
            migrate();
        }
    }

    public synchronized void clear() {
        notes.clear();
        windows.clear();
    }

    /** Forgets all if the peer was added anew. */
    synchronized void review(Peer peer) {
        if (log.addedMillis() != peer.addedMillis()) {
            clear();
            log.startAgain(peer.addedMillis());
        }
    }

    Path sibling(String suffix) {
        return file.resolveSibling(file.getFileName() + suffix);
    }

    /**
     * Format 1 is the number 1, when the peer was added, a hash of the rules, and two counted lists of ids' tails: refused
     * here, and refused there. The first list mixes passing refusals with lasting ones, so those events are fetched again.
     */
    private void migrate() {
        try (DataInputStream input = new DataInputStream(new BufferedInputStream(Files.newInputStream(file)))) {
            if (input.readInt() != 1) {
                throw new IOException("its format is unknown");
            }
            log.startAgain(input.readLong());
            input.readLong();
            input.skipNBytes((long) input.readInt() * Long.BYTES);
            for (int left = input.readInt(); left > 0; left--) {
                notes.put(input.readLong() ^ SENDING, Note.of(Note.Type.REFUSED_THERE, 0), any -> true);
            }
            Files.delete(file);
        } catch (IOException e) {
            LOG.warn("Ignoring {}: {}", file, e.toString());
        }
    }
}
