package dev.millrace.sync.refusals;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.LongBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.Objects;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Notes by 64-bit keys, as a hash table in a mapped file: it takes no heap, and needs no saving. When it is full it drops
 * the notes that no longer count. If too few go, or the disk is full, it learns no more for a while. Safe on any thread.
 */
@Internal
public final class NoteTable {
    private static final Logger LOG = LoggerFactory.getLogger(NoteTable.class);
    private static final long FORMAT = 0x4d696c6c_4e6f7401L;
    private static final int FEWEST_SLOTS = 256;
    private static final int MOST_PROBES = 1000;
    private static final long EMPTY = 0;

    // The first longs of the file. A key and a note for each slot follow.
    private static final int MULTIPLIER = 1;
    private static final int SIZE = 2;
    private static final int HEADER = 4;

    private final Path file;
    private final int mostSlots;
    private @Nullable LongBuffer table;
    private int putsToDrop;

    /** {@code capacity} is a power of two. The file is made when the first note comes. */
    public NoteTable(Path file, int capacity) {
        this.file = file;
        mostSlots = 2 * capacity;
        try (FileChannel channel = FileChannel.open(file, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
            long slots = (channel.size() / Long.BYTES - HEADER) / 2;
            if (slots < FEWEST_SLOTS
                    || slots > mostSlots
                    || Long.bitCount(slots) != 1
                    || map(channel).get(0) != FORMAT) {
                throw new IOException("it is damaged, or its format is unknown");
            }
            table = map(channel);
        } catch (NoSuchFileException e) {
            LOG.debug("Starting {}", file);
        } catch (IOException e) {
            LOG.warn("Ignoring {}: {}", file, e.toString());
        }
    }

    /** An id's last 64 bits, since mined ids share their first. A salt gives one id several keys. */
    public static long key(String id, long salt) {
        return HexFormat.fromHexDigitsToLong(id, id.length() - 16, id.length()) ^ salt;
    }

    public synchronized Optional<Note> get(long key) {
        int place = table == null ? -1 : placeOf(key, table);
        return table == null || place < 0 ? Optional.empty() : Note.unpack(table.get(place + 1));
    }

    /** {@code counts} says which notes to keep if room has to be made. */
    public synchronized void put(long key, Note note, Predicate<Note> counts) {
        if (get(key).isEmpty() && isFull() && --putsToDrop < 0) {
            rebuild(counts);
        }
        if (table != null && (!isFull() || get(key).isPresent())) {
            store(key, note.pack(), table);
        }
    }

    public synchronized void clear() {
        table = null;
        putsToDrop = 0;
        try {
            Files.deleteIfExists(file);
        } catch (IOException e) {
            LOG.warn("Cannot delete {}: {}", file, e.toString());
        }
    }

    private boolean isFull() {
        return table == null || table.get(SIZE) >= slots(table) / 2;
    }

    private void rebuild(Predicate<Note> counts) {
        LongBuffer old = Objects.requireNonNullElse(table, LongBuffer.allocate(HEADER));
        IntPredicate kept = slot ->
                Note.unpack(old.get(HEADER + 2 * slot + 1)).filter(counts).isPresent();
        int count = (int) IntStream.range(0, slots(old)).filter(kept).count();
        putsToDrop = mostSlots / 16;
        if (count > mostSlots / 2 - putsToDrop) {
            return;
        }
        Path draft = file.resolveSibling(file.getFileName() + ".new");
        try {
            LongBuffer fresh = create(
                    draft, Math.min(mostSlots, Math.max(FEWEST_SLOTS, 4 * Integer.highestOneBit(count + count / 4))));
            IntStream.range(0, slots(old))
                    .filter(kept)
                    .forEach(slot -> store(old.get(HEADER + 2 * slot), old.get(HEADER + 2 * slot + 1), fresh));
            Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
            table = fresh;
            putsToDrop = 0;
        } catch (IOException e) {
            LOG.warn("No more refusals are remembered for now, since {} cannot be written: {}", draft, e.toString());
        }
    }

    private static void store(long key, long note, LongBuffer table) {
        int place = placeOf(key, table);
        if (place >= 0) {
            table.put(SIZE, table.get(SIZE) + (table.get(place + 1) == EMPTY ? 1 : 0));
            table.put(place, key).put(place + 1, note);
        }
    }

    /** Where the key is, or else belongs. Only a damaged file has no such place, which gives -1. */
    private static int placeOf(long key, LongBuffer table) {
        int mask = slots(table) - 1;
        int first = (int) ((key * table.get(MULTIPLIER)) >>> Long.numberOfLeadingZeros(mask));
        for (int probe = 0; probe < MOST_PROBES; probe++) {
            int place = HEADER + 2 * ((first + probe) & mask);
            if (table.get(place + 1) == EMPTY || table.get(place) == key) {
                return place;
            }
        }
        return -1;
    }

    private static int slots(LongBuffer table) {
        return (table.capacity() - HEADER) / 2;
    }

    /**
     * The zeros are written out, so that a full disk fails here and not at a later write to the mapping. The multiplier is
     * random, so that a peer cannot aim its ids at one slot.
     */
    private static LongBuffer create(Path file, int slots) throws IOException {
        Files.createDirectories(requireNonNull(file.toAbsolutePath().getParent()));
        Files.deleteIfExists(file);
        try (FileChannel channel = FileChannel.open(
                file, StandardOpenOption.CREATE_NEW, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
            long bytes = (HEADER + 2L * slots) * Long.BYTES;
            ByteBuffer zeros = ByteBuffer.allocate(64 << 10);
            while (channel.position() < bytes) {
                channel.write(zeros.clear().limit((int) Math.min(zeros.capacity(), bytes - channel.position())));
            }
            return map(channel).put(0, FORMAT).put(MULTIPLIER, new SecureRandom().nextLong() | 1);
        }
    }

    private static LongBuffer map(FileChannel channel) throws IOException {
        return channel.map(FileChannel.MapMode.READ_WRITE, 0, channel.size()).asLongBuffer();
    }
}
