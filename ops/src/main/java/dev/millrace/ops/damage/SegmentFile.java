package dev.millrace.ops.damage;

import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;

/** One file of record batches in Kafka's folder: a log segment or a metadata snapshot. */
@Internal
public record SegmentFile(Path path) {
    /** Is called for each part of the file, in order. A buffer is valid only during the call. */
    public interface Visitor {
        /** A batch whose CRC is valid. */
        void batch(long position, ByteBuffer bytes) throws IOException;

        /**
         * Bytes that are not a valid batch. A range that is longer than the largest batch is split over several calls.
         *
         * @param last whether the file ends with them
         */
        void gap(long position, ByteBuffer bytes, boolean last) throws IOException;
    }

    /** The lowest offset that the file may contain, from its name. */
    public long baseOffset() {
        return Long.parseLong(path.getFileName().toString().substring(0, 20));
    }

    /** Scans the file. After a gap, it resynchronizes by trying each byte as the start of a batch. */
    public void read(Visitor visitor) throws IOException {
        try (FileWindow file = new FileWindow(path)) {
            for (long position = 0; position < file.size(); ) {
                int size = batchSize(file, position);
                if (size > 0) {
                    visitor.batch(position, file.slice(position, size));
                } else {
                    long limit = Math.min(file.size() - position, RecordBatchLayout.MAX_SIZE);
                    do {
                        size++;
                    } while (size < limit && batchSize(file, position + size) == 0);
                    visitor.gap(position, file.slice(position, size), position + size == file.size());
                }
                position += size;
            }
        }
    }

    /** Whether compaction has written it, and was stopped before it replaced the segments that it was made from. */
    boolean isSwap() {
        return path.toString().endsWith(".swap");
    }

    Path sibling(String suffix) {
        return path.resolveSibling(path.getFileName().toString().substring(0, 20) + suffix);
    }

    /** Kafka rebuilds them when it starts. */
    void removeIndexes() throws IOException {
        Files.deleteIfExists(sibling(".index"));
        Files.deleteIfExists(sibling(".timeindex"));
    }

    void truncateTo(long position) throws IOException {
        removeIndexes();
        try (FileChannel file = FileChannel.open(path, StandardOpenOption.WRITE)) {
            file.truncate(position);
        }
    }

    /** 0 if no valid batch begins there. */
    private static int batchSize(FileWindow file, long position) throws IOException {
        long remaining = file.size() - position;
        if (remaining < RecordBatchLayout.HEADER_BYTES) {
            return 0;
        }
        ByteBuffer header = file.slice(position, RecordBatchLayout.HEADER_BYTES);
        if (header.get(RecordBatchLayout.MAGIC_OFFSET) != RecordBatchLayout.MAGIC
                || header.get(RecordBatchLayout.ATTRIBUTES_OFFSET) != 0 // No attribute uses this byte.
                || !RecordBatchLayout.fits(header, remaining)) {
            return 0;
        }
        int size = (int) RecordBatchLayout.size(header);
        return RecordBatchLayout.crcDifference(file.slice(position, size)) == 0 ? size : 0;
    }
}
