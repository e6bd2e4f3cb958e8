package dev.millrace.sync.transfer;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.Set;
import java.util.stream.LongStream;

/**
 * A large set of ids in eight bytes each. It keeps their last 64 bits, since mined ids share their first. When it is
 * full it learns no more. {@link Refusals} guards it.
 */
final class IdMemory {
    private static final int CAPACITY = 4_000_000;
    private static final int MAX_UNSORTED = 50_000;

    private final Set<Long> unsorted = new HashSet<>();
    private long[] sorted = new long[0];

    static IdMemory read(DataInputStream input) throws IOException {
        int count = input.readInt();
        if (count < 0 || count > CAPACITY) {
            throw new IOException("it claims " + count + " ids");
        }
        IdMemory memory = new IdMemory();
        memory.sorted = new long[count];
        for (int i = 0; i < count; i++) {
            memory.sorted[i] = input.readLong();
        }
        return memory;
    }

    void write(DataOutputStream output) throws IOException {
        sort();
        output.writeInt(sorted.length);
        for (long id : sorted) {
            output.writeLong(id);
        }
    }

    boolean contains(String id) {
        long tail = tailOf(id);
        return unsorted.contains(tail) || Arrays.binarySearch(sorted, tail) >= 0;
    }

    /** Whether that changed anything. */
    boolean add(String id) {
        if (sorted.length + unsorted.size() >= CAPACITY || contains(id)) {
            return false;
        }
        unsorted.add(tailOf(id));
        if (unsorted.size() >= MAX_UNSORTED) {
            sort();
        }
        return true;
    }

    private void sort() {
        sorted = LongStream.concat(Arrays.stream(sorted), unsorted.stream().mapToLong(Long::longValue))
                .sorted()
                .toArray();
        unsorted.clear();
    }

    private static long tailOf(String id) {
        return HexFormat.fromHexDigitsToLong(id, id.length() - 16, id.length());
    }
}
