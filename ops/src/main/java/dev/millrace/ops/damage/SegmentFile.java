package dev.millrace.ops.damage;

import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;

/** One file of batches in Kafka's folder. */
@Internal
public record SegmentFile(Path path) {
    /** Hears of the whole file in order. A buffer is valid only during the call. */
    public interface Visitor {
        /** A batch whose CRC is right. */
        void batch(long position, ByteBuffer bytes) throws IOException;

        /**
         * Bytes that are no such batch. A stretch that is longer than any batch comes in pieces.
         *
         * @param last whether the file ends with them
         */
        void gap(long position, ByteBuffer bytes, boolean last) throws IOException;
    }

    /** Kafka names it after the first offset that it may hold. */
    public long baseOffset() {
        return Long.parseLong(path.getFileName().toString().substring(0, 20));
    }

    /** After a gap, it tries each byte as the start of a batch. */
    public void read(Visitor visitor) throws IOException {
        try (FileWindow file = new FileWindow(path)) {
            for (long position = 0; position < file.size(); ) {
                int size = batchSize(file, position);
                if (size > 0) {
                    visitor.batch(position, file.slice(position, size));
                } else {
                    long limit = Math.min(file.size() - position, BatchBytes.MAX_SIZE);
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

    Path beside(String suffix) {
        return path.resolveSibling(path.getFileName().toString().substring(0, 20) + suffix);
    }

    /** Kafka builds them again when it starts. */
    void removeIndexes() throws IOException {
        Files.deleteIfExists(beside(".index"));
        Files.deleteIfExists(beside(".timeindex"));
    }

    void cutAt(long position) throws IOException {
        removeIndexes();
        try (FileChannel file = FileChannel.open(path, StandardOpenOption.WRITE)) {
            file.truncate(position);
        }
    }

    /** 0 if no sound batch begins there. */
    private static int batchSize(FileWindow file, long position) throws IOException {
        long rest = file.size() - position;
        if (rest < BatchBytes.HEADER) {
            return 0;
        }
        ByteBuffer header = file.slice(position, BatchBytes.HEADER);
        if (header.get(BatchBytes.MAGIC_AT) != BatchBytes.MAGIC
                || header.get(BatchBytes.COVERED_FROM) != 0 // No attribute uses this byte.
                || !BatchBytes.fits(header, rest)) {
            return 0;
        }
        int size = (int) BatchBytes.size(header);
        return BatchBytes.crcDifference(file.slice(position, size)) == 0 ? size : 0;
    }
}
