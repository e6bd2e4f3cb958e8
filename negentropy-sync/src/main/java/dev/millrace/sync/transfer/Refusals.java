package dev.millrace.sync.transfer;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.node.ControlState;
import dev.millrace.sync.Peer;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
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
    private final Path folder;
    private long addedMillis;
    private long rules;
    private IdMemory unwantedHere;
    private IdMemory refusedThere;
    private boolean changed;

    private record Saved(long addedMillis, long rules, IdMemory.Contents unwantedHere, IdMemory.Contents refusedThere) {
        void write(Path file) throws IOException {
            try (DataOutputStream output =
                    new DataOutputStream(new BufferedOutputStream(Files.newOutputStream(file)))) {
                output.writeInt(FORMAT);
                output.writeLong(addedMillis);
                output.writeLong(rules);
                unwantedHere.write(output);
                refusedThere.write(output);
            }
        }
    }

    public Refusals(Path file) {
        this.file = file;
        folder = requireNonNull(file.toAbsolutePath().getParent());
        unwantedHere = new IdMemory(folder);
        refusedThere = new IdMemory(folder);
        try (DataInputStream input = new DataInputStream(new BufferedInputStream(Files.newInputStream(file)))) {
            if (input.readInt() != FORMAT) {
                throw new IOException("its format is unknown");
            }
            addedMillis = input.readLong();
            rules = input.readLong();
            unwantedHere = IdMemory.read(input, folder);
            refusedThere = IdMemory.read(input, folder);
        } catch (NoSuchFileException e) {
            LOG.debug("Starting {}", file);
        } catch (IOException e) {
            LOG.warn("Ignoring {}: {}", file, e.toString());
        }
    }

    public synchronized void clear() {
        unwantedHere = new IdMemory(folder);
        refusedThere = new IdMemory(folder);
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
                unwantedHere = new IdMemory(folder);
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
                Optional<Saved> saved = takeChanges();
                if (saved.isPresent()) {
                    Path draft = Files.createDirectories(folder).resolve(file.getFileName() + ".new");
                    saved.get().write(draft);
                    Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
                }
            } catch (IOException e) {
                LOG.warn("Cannot write {}: {}", file, e.toString());
            }
        }
    }

    private synchronized Optional<Saved> takeChanges() {
        if (!changed) {
            return Optional.empty();
        }
        changed = false;
        return Optional.of(new Saved(addedMillis, rules, unwantedHere.contents(), refusedThere.contents()));
    }
}
