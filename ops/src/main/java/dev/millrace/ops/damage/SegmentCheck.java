package dev.millrace.ops.damage;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalLong;

/** Reads one segment, and finds its first fault. It also checks the fields and the files that no CRC covers. */
final class SegmentCheck implements SegmentFile.Visitor {
    /**
     * Where the segment stops being sound.
     *
     * @param torn whether all from there on is a write that never finished, as after a kill or a full disk
     */
    record Fault(long position, boolean torn) {}

    private final SegmentFile segment;
    private final OptionalLong successor;
    private final NavigableMap<Long, Integer> epochs;
    private final ByteBuffer index;

    private Optional<Fault> fault = Optional.empty();
    private boolean indexIsSound = true;
    private long nextOffset;
    private long maxTimestamp = -1;

    /**
     * Checks the segment.
     *
     * @param successor the next segment's base offset. Without one this is the open segment, where no offset is skipped.
     * @param epochs each leader epoch, by the offset that it begins at
     */
    SegmentCheck(SegmentFile segment, OptionalLong successor, NavigableMap<Long, Integer> epochs) throws IOException {
        this.segment = segment;
        this.successor = successor;
        this.epochs = epochs;
        nextOffset = segment.baseOffset();
        index = entries(".index", 8);
        ByteBuffer times = entries(".timeindex", 12);
        segment.read(this);
        indexIsSound &= !index.hasRemaining();
        while (times.hasRemaining()) {
            indexIsSound &= times.getLong() <= maxTimestamp;
            indexIsSound &= Integer.toUnsignedLong(times.getInt()) < nextOffset - segment.baseOffset();
        }
    }

    Optional<Fault> fault() {
        return fault;
    }

    /** A wrong entry would make Kafka serve rubbish, or skip records. */
    boolean indexIsSound() {
        return indexIsSound;
    }

    /** The offset after the last sound batch before any fault. */
    long nextOffset() {
        return nextOffset;
    }

    @Override
    public void batch(long position, ByteBuffer bytes) {
        if (fault.isPresent()) {
            return;
        }
        long base = BatchBytes.baseOffset(bytes);
        boolean inOrder = successor.isEmpty()
                ? base == nextOffset
                : base >= nextOffset
                        && base < BatchBytes.nextOffset(bytes)
                        && BatchBytes.nextOffset(bytes) <= successor.getAsLong();
        Map.Entry<Long, Integer> epoch = epochs.floorEntry(base);
        if (!inOrder || (epoch != null && epoch.getValue() != BatchBytes.leaderEpoch(bytes))) {
            fault = Optional.of(new Fault(position, false));
            return;
        }
        nextOffset = BatchBytes.nextOffset(bytes);
        maxTimestamp = Math.max(maxTimestamp, BatchBytes.maxTimestamp(bytes));
        if (index.hasRemaining() && index.getInt(index.position() + 4) == position) {
            long indexed = segment.baseOffset() + index.getInt();
            index.getInt();
            indexIsSound &= indexed >= nextOffset - 1;
            indexIsSound &= !index.hasRemaining() || indexed < segment.baseOffset() + index.getInt(index.position());
        }
    }

    @Override
    public void gap(long position, ByteBuffer bytes, boolean last) {
        if (fault.isEmpty()) {
            fault = Optional.of(new Fault(position, last && successor.isEmpty() && BatchBytes.isTorn(bytes)));
        }
    }

    /** An open segment's index files are padded with zeros, which are left out. Read before the segment, which grows. */
    private ByteBuffer entries(String suffix, int entryBytes) throws IOException {
        Path file = segment.beside(suffix);
        if (segment.isSwap() || !Files.exists(file)) {
            return ByteBuffer.allocate(0);
        }
        byte[] bytes;
        try (InputStream in = Files.newInputStream(file)) {
            bytes = in.readNBytes(BatchBytes.MAX_SIZE);
        }
        int end = bytes.length;
        while (end > 0 && bytes[end - 1] == 0) {
            end--;
        }
        indexIsSound &= bytes.length % entryBytes == 0;
        return ByteBuffer.wrap(
                bytes, 0, Math.min((end + entryBytes - 1) / entryBytes, bytes.length / entryBytes) * entryBytes);
    }
}
