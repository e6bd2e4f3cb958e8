package dev.millrace.sync.transfer;

import dev.millrace.schemas.node.ControlState;
import dev.millrace.sync.Peer;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeSet;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What need not travel between this relay and one peer again: the peer's events that are not wanted here, and this
 * relay's events that the peer has refused for good. It only saves work, so a file that is lost or damaged costs one
 * more transfer. Safe on any thread.
 */
public final class Refusals {
    private static final Logger LOG = LoggerFactory.getLogger(Refusals.class);
    private static final int FORMAT = 1;

    private final Path file;
    private long addedMillis;
    private long rules;
    private IdMemory unwantedHere = new IdMemory();
    private IdMemory refusedThere = new IdMemory();
    private boolean changed;

    public Refusals(Path file) {
        this.file = file;
        try (DataInputStream input = new DataInputStream(new BufferedInputStream(Files.newInputStream(file)))) {
            if (input.readInt() != FORMAT) {
                throw new IOException("its format is unknown");
            }
            addedMillis = input.readLong();
            rules = input.readLong();
            unwantedHere = IdMemory.read(input);
            refusedThere = IdMemory.read(input);
        } catch (NoSuchFileException e) {
            LOG.debug("Starting {}", file);
        } catch (IOException e) {
            LOG.warn("Ignoring {}: {}", file, e.toString());
        }
    }

    public synchronized void clear() {
        unwantedHere = new IdMemory();
        refusedThere = new IdMemory();
        changed = true;
    }

    /** Forgets all if the peer was added anew, and what was unwanted if the rules or the trust have changed. */
    void review(Peer peer, boolean trusted, ControlState state) {
        long present = Boolean.hashCode(trusted);
        for (String section : new TreeSet<>(state.sectionNames())) {
            if (!Peer.isPeerSection(section) && !state.section(section).isEmpty()) {
                present = 1_000_003 * present + Objects.hash(section, state.section(section));
            }
        }
        synchronized (this) {
            if (addedMillis != peer.addedMillis()) {
                clear();
            } else if (rules != present) {
                unwantedHere = new IdMemory();
                changed = true;
            }
            addedMillis = peer.addedMillis();
            rules = present;
        }
    }

    synchronized boolean isUnwantedHere(String id) {
        return unwantedHere.contains(id);
    }

    synchronized boolean isRefusedThere(String id) {
        return refusedThere.contains(id);
    }

    synchronized void markUnwantedHere(String id) {
        changed |= unwantedHere.add(id);
    }

    synchronized void markRefusedThere(String id) {
        changed |= refusedThere.add(id);
    }

    /** Writes outside its own lock, which threads that must not block take. */
    void save() {
        synchronized (file) {
            try {
                Optional<byte[]> bytes = takeChanges();
                if (bytes.isPresent()) {
                    Path draft = file.resolveSibling(file.getFileName() + ".new");
                    Files.createDirectories(file.getParent());
                    Files.move(Files.write(draft, bytes.get()), file, StandardCopyOption.ATOMIC_MOVE);
                }
            } catch (IOException e) {
                LOG.warn("Cannot write {}: {}", file, e.toString());
            }
        }
    }

    private synchronized Optional<byte[]> takeChanges() throws IOException {
        if (!changed) {
            return Optional.empty();
        }
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        DataOutputStream output = new DataOutputStream(bytes);
        output.writeInt(FORMAT);
        output.writeLong(addedMillis);
        output.writeLong(rules);
        unwantedHere.write(output);
        refusedThere.write(output);
        changed = false;
        return Optional.of(bytes.toByteArray());
    }
}
