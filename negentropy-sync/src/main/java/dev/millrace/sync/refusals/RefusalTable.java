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
 * A hash table from 64-bit keys to refusal records, in a memory-mapped file: it uses no heap, and needs no saving. When
 * full, it evicts obsolete records. If that frees too few slots, or the disk is full, it drops new records for a while.
 * Safe on any thread.
 */
@Internal
public final class RefusalTable {
    private static final Logger LOG = LoggerFactory.getLogger(RefusalTable.class);
    private static final long FORMAT = 0x4d696c6c_4e6f7401L;
    private static final int MIN_SLOTS = 256;
    private static final int MAX_PROBES = 1000;
    private static final long EMPTY = 0;

    // The header: the first longs of the file. A key and a record for each slot follow.
    private static final int MULTIPLIER_INDEX = 1;
    private static final int SIZE_INDEX = 2;
    private static final int HEADER_LONGS = 4;

    private final Path file;
    private final int maxSlots;
    private @Nullable LongBuffer table;
    private int putsToDrop;

    /** {@code capacity} is a power of two. The file is created at the first put. */
    public RefusalTable(Path file, int capacity) {
        this.file = file;
        maxSlots = 2 * capacity;
        try (FileChannel channel = FileChannel.open(file, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
            long slots = (channel.size() / Long.BYTES - HEADER_LONGS) / 2;
            if (slots < MIN_SLOTS
                    || slots > maxSlots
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

    /** Uses an id's last 64 bits, since mined ids start with zeros. A salt gives one id several keys. */
    public static long key(String id, long salt) {
        return HexFormat.fromHexDigitsToLong(id, id.length() - 16, id.length()) ^ salt;
    }

    public synchronized Optional<RefusalRecord> get(long key) {
        int index = table == null ? -1 : indexOf(key, table);
        return table == null || index < 0 ? Optional.empty() : RefusalRecord.unpack(table.get(index + 1));
    }

    /** {@code shouldKeep} selects the records to keep if the table has to be rebuilt. */
    public synchronized void put(long key, RefusalRecord record, Predicate<RefusalRecord> shouldKeep) {
        if (get(key).isEmpty() && isFull() && --putsToDrop < 0) {
            rebuild(shouldKeep);
        }
        if (table != null && (!isFull() || get(key).isPresent())) {
            store(key, record.pack(), table);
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
        return table == null || table.get(SIZE_INDEX) >= slots(table) / 2;
    }

    private void rebuild(Predicate<RefusalRecord> shouldKeep) {
        LongBuffer old = Objects.requireNonNullElse(table, LongBuffer.allocate(HEADER_LONGS));
        IntPredicate kept = slot -> RefusalRecord.unpack(old.get(HEADER_LONGS + 2 * slot + 1))
                .filter(shouldKeep)
                .isPresent();
        int count = (int) IntStream.range(0, slots(old)).filter(kept).count();
        putsToDrop = maxSlots / 16;
        if (count > maxSlots / 2 - putsToDrop) {
            return;
        }
        Path temporaryFile = file.resolveSibling(file.getFileName() + ".new");
        try {
            LongBuffer fresh = create(
                    temporaryFile,
                    Math.min(maxSlots, Math.max(MIN_SLOTS, 4 * Integer.highestOneBit(count + count / 4))));
            IntStream.range(0, slots(old))
                    .filter(kept)
                    .forEach(slot ->
                            store(old.get(HEADER_LONGS + 2 * slot), old.get(HEADER_LONGS + 2 * slot + 1), fresh));
            Files.move(temporaryFile, file, StandardCopyOption.ATOMIC_MOVE);
            table = fresh;
            putsToDrop = 0;
        } catch (IOException e) {
            LOG.warn(
                    "No more refusals are remembered for now, since {} cannot be written: {}",
                    temporaryFile,
                    e.toString());
        }
    }

    private static void store(long key, long record, LongBuffer table) {
        int index = indexOf(key, table);
        if (index >= 0) {
            table.put(SIZE_INDEX, table.get(SIZE_INDEX) + (table.get(index + 1) == EMPTY ? 1 : 0));
            table.put(index, key).put(index + 1, record);
        }
    }

    /** The index of the key's slot, or of the empty slot for it. -1 if neither exists, as only in a damaged file. */
    private static int indexOf(long key, LongBuffer table) {
        int mask = slots(table) - 1;
        int first = (int) ((key * table.get(MULTIPLIER_INDEX)) >>> Long.numberOfLeadingZeros(mask));
        for (int probe = 0; probe < MAX_PROBES; probe++) {
            int index = HEADER_LONGS + 2 * ((first + probe) & mask);
            if (table.get(index + 1) == EMPTY || table.get(index) == key) {
                return index;
            }
        }
        return -1;
    }

    private static int slots(LongBuffer table) {
        return (table.capacity() - HEADER_LONGS) / 2;
    }

    /**
     * The zeros are written out, so that a full disk fails here and not at a later write to the mapping. The hash
     * multiplier is random, so that a peer cannot choose ids that collide.
     */
    private static LongBuffer create(Path file, int slots) throws IOException {
        Files.createDirectories(requireNonNull(file.toAbsolutePath().getParent()));
        Files.deleteIfExists(file);
        try (FileChannel channel = FileChannel.open(
                file, StandardOpenOption.CREATE_NEW, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
            long bytes = (HEADER_LONGS + 2L * slots) * Long.BYTES;
            ByteBuffer zeros = ByteBuffer.allocate(64 << 10);
            while (channel.position() < bytes) {
                channel.write(zeros.clear().limit((int) Math.min(zeros.capacity(), bytes - channel.position())));
            }
            return map(channel).put(0, FORMAT).put(MULTIPLIER_INDEX, new SecureRandom().nextLong() | 1);
        }
    }

    private static LongBuffer map(FileChannel channel) throws IOException {
        return channel.map(FileChannel.MapMode.READ_WRITE, 0, channel.size()).asLongBuffer();
    }
}
