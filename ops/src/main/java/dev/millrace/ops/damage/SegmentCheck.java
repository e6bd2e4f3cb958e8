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
     * The position of the segment's first invalid batch.
     *
     * @param torn whether everything from there on is an unfinished write, as after a kill or a full disk
     */
    record Fault(long position, boolean torn) {}

    private final SegmentFile segment;
    private final OptionalLong nextSegmentOffset;
    private final NavigableMap<Long, Integer> epochs;
    private final ByteBuffer offsetIndex;

    private Optional<Fault> fault = Optional.empty();
    private boolean indexIsValid = true;
    private long nextOffset;
    private long maxTimestamp = -1;

    /**
     * Checks the segment.
     *
     * @param nextSegmentOffset the next segment's base offset. Without one this is the active segment, where no offset is
     *     skipped.
     * @param epochs each leader epoch, by the offset that it begins at
     */
    SegmentCheck(SegmentFile segment, OptionalLong nextSegmentOffset, NavigableMap<Long, Integer> epochs)
            throws IOException {
        this.segment = segment;
        this.nextSegmentOffset = nextSegmentOffset;
        this.epochs = epochs;
        nextOffset = segment.baseOffset();
        offsetIndex = readIndex(".index", 8);
        ByteBuffer timeIndex = readIndex(".timeindex", 12);
        segment.read(this);
        indexIsValid &= !offsetIndex.hasRemaining();
        while (timeIndex.hasRemaining()) {
            indexIsValid &= timeIndex.getLong() <= maxTimestamp;
            indexIsValid &= Integer.toUnsignedLong(timeIndex.getInt()) < nextOffset - segment.baseOffset();
        }
    }

    Optional<Fault> fault() {
        return fault;
    }

    /** Whether the offset and time indexes are valid. A wrong entry would make Kafka serve garbage, or skip records. */
    boolean indexIsValid() {
        return indexIsValid;
    }

    /** The offset after the last valid batch before any fault. */
    long nextOffset() {
        return nextOffset;
    }

    @Override
    public void batch(long position, ByteBuffer bytes) {
        if (fault.isPresent()) {
            return;
        }
        long base = RecordBatchLayout.baseOffset(bytes);
        boolean inOrder = nextSegmentOffset.isEmpty()
                ? base == nextOffset
                : base >= nextOffset
                        && base < RecordBatchLayout.nextOffset(bytes)
                        && RecordBatchLayout.nextOffset(bytes) <= nextSegmentOffset.getAsLong();
        Map.Entry<Long, Integer> epoch = epochs.floorEntry(base);
        if (!inOrder || (epoch != null && epoch.getValue() != RecordBatchLayout.leaderEpoch(bytes))) {
            fault = Optional.of(new Fault(position, false));
            return;
        }
        nextOffset = RecordBatchLayout.nextOffset(bytes);
        maxTimestamp = Math.max(maxTimestamp, RecordBatchLayout.maxTimestamp(bytes));
        if (offsetIndex.hasRemaining() && offsetIndex.getInt(offsetIndex.position() + 4) == position) {
            long indexed = segment.baseOffset() + offsetIndex.getInt();
            offsetIndex.getInt();
            indexIsValid &= indexed >= nextOffset - 1;
            indexIsValid &= !offsetIndex.hasRemaining()
                    || indexed < segment.baseOffset() + offsetIndex.getInt(offsetIndex.position());
        }
    }

    @Override
    public void gap(long position, ByteBuffer bytes, boolean last) {
        if (fault.isEmpty()) {
            fault = Optional.of(
                    new Fault(position, last && nextSegmentOffset.isEmpty() && RecordBatchLayout.isTorn(bytes)));
        }
    }

    /**
     * Reads an index file, without the zeros that pad an active segment's. Call it before reading the segment, which
     * may grow.
     */
    private ByteBuffer readIndex(String suffix, int entryBytes) throws IOException {
        Path file = segment.sibling(suffix);
        if (segment.isSwap() || !Files.exists(file)) {
            return ByteBuffer.allocate(0);
        }
        byte[] bytes;
        try (InputStream in = Files.newInputStream(file)) {
            bytes = in.readNBytes(RecordBatchLayout.MAX_SIZE);
        }
        int end = bytes.length;
        while (end > 0 && bytes[end - 1] == 0) {
            end--;
        }
        indexIsValid &= bytes.length % entryBytes == 0;
        return ByteBuffer.wrap(
                bytes, 0, Math.min((end + entryBytes - 1) / entryBytes, bytes.length / entryBytes) * entryBytes);
    }
}
