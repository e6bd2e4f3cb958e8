package dev.millrace.sync.transfer;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.LongBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.security.SecureRandom;
import java.util.HexFormat;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A large set of ids, as a hash table that lies in a mapped file with no name once it is large. It keeps their last 64
 * bits, since mined ids share their first. When it is full, or the disk is, it learns no more. {@link Refusals} guards it.
 */
final class IdMemory {
    private static final Logger LOG = LoggerFactory.getLogger(IdMemory.class);
    private static final int CAPACITY = 4_000_000;
    private static final int MAX_SLOTS_ON_THE_HEAP = 2048;
    private static final long EMPTY = 0;

    private final Path folder;
    /** Odd and random, so that a peer cannot aim its ids at one slot. */
    private final long multiplier = new SecureRandom().nextLong() | 1;

    private LongBuffer slots = LongBuffer.allocate(16);
    private int size;
    private int capacity = CAPACITY;

    /** The ids as they were at one moment, for any thread. It may swap some for ids that were added since. */
    record Contents(LongBuffer slots, int size) {
        void write(DataOutputStream output) throws IOException {
            output.writeInt(size);
            for (int slot = 0, written = 0; written < size; slot++) {
                long id = slots.get(slot);
                if (id != EMPTY) {
                    output.writeLong(id);
                    written++;
                }
            }
        }
    }

    /** {@code folder} is where a large table lies. */
    IdMemory(Path folder) {
        this.folder = folder;
    }

    /** Reads what {@link Contents#write} wrote. */
    static IdMemory read(DataInputStream input, Path folder) throws IOException {
        int count = input.readInt();
        if (count < 0 || count > CAPACITY) {
            throw new IOException("it claims " + count + " ids");
        }
        IdMemory memory = new IdMemory(folder);
        for (int i = 0; i < count; i++) {
            memory.add(input.readLong());
        }
        return memory;
    }

    Contents contents() {
        return new Contents(slots, size);
    }

    boolean contains(String id) {
        return slots.get(slotOf(tailOf(id), slots)) != EMPTY;
    }

    /** Whether that changed anything. */
    boolean add(String id) {
        return add(tailOf(id));
    }

    private boolean add(long tail) {
        if (size < capacity && size == slots.capacity() / 2) {
            grow();
        }
        int slot = slotOf(tail, slots);
        if (size == capacity || tail == EMPTY || slots.get(slot) == tail) {
            return false;
        }
        slots.put(slot, tail);
        size++;
        return true;
    }

    /** The slot that holds the id, or else the empty one where it belongs. */
    private int slotOf(long tail, LongBuffer table) {
        int mask = table.capacity() - 1;
        int slot = (int) ((tail * multiplier) >>> Long.numberOfLeadingZeros(mask));
        while (table.get(slot) != EMPTY && table.get(slot) != tail) {
            slot = (slot + 1) & mask;
        }
        return slot;
    }

    private void grow() {
        try {
            LongBuffer larger = allocate(2 * slots.capacity());
            for (int slot = 0; slot < slots.capacity(); slot++) {
                long tail = slots.get(slot);
                if (tail != EMPTY) {
                    larger.put(slotOf(tail, larger), tail);
                }
            }
            slots = larger;
        } catch (IOException e) {
            LOG.warn("No more refusals are remembered, since {} takes no file: {}", folder, e.toString());
            capacity = size;
        }
    }

    /** The zeros are written out, so that a full disk fails here and not at a later write to the mapping. */
    private LongBuffer allocate(int count) throws IOException {
        if (count <= MAX_SLOTS_ON_THE_HEAP) {
            return LongBuffer.allocate(count);
        }
        try (FileChannel file = FileChannel.open(
                Files.createTempFile(Files.createDirectories(folder), "ids", ".tmp"),
                StandardOpenOption.READ,
                StandardOpenOption.WRITE,
                StandardOpenOption.DELETE_ON_CLOSE)) {
            long bytes = (long) count * Long.BYTES;
            ByteBuffer zeros = ByteBuffer.allocate(MAX_SLOTS_ON_THE_HEAP * Long.BYTES);
            while (file.position() < bytes) {
                file.write(zeros.clear());
            }
            return file.map(FileChannel.MapMode.READ_WRITE, 0, bytes).asLongBuffer();
        }
    }

    private static long tailOf(String id) {
        return HexFormat.fromHexDigitsToLong(id, id.length() - 16, id.length());
    }
}
