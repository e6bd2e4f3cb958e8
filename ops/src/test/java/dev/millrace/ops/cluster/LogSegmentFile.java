package dev.millrace.ops.cluster;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.stream.Stream;

/**
 * The newest file of one partition on a stopped broker, and a place in it to do damage.
 *
 * @param end of a batch in the middle of the file
 */
record LogSegmentFile(Path file, int end) {
    /** A batch begins with its first offset and its length, which does not count those two. */
    private static final int HEADER_BYTES = Long.BYTES + Integer.BYTES;

    private static final int ATTRIBUTES_AT = 21;
    private static final int MARKER_FLAG = 0x20;

    /** {@code marker} says whether the batch should be one that ends a transaction, or one of records. */
    static LogSegmentFile newest(Member broker, String topic, int partition, boolean marker) throws IOException {
        Path file;
        try (Stream<Path> files = Files.list(broker.folder.resolve(topic + "-" + partition))) {
            file = files.filter(each ->
                            each.toString().endsWith(".log") && each.toFile().length() > 0)
                    .max(Comparator.naturalOrder())
                    .orElseThrow();
        }
        ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(file));
        int end = 0;
        for (boolean fits = false; end < bytes.limit() && !(fits && end > bytes.limit() / 2); ) {
            fits = ((bytes.getShort(end + ATTRIBUTES_AT) & MARKER_FLAG) != 0) == marker;
            end += HEADER_BYTES + bytes.getInt(end + Long.BYTES);
        }
        return new LogSegmentFile(file, end);
    }

    /** As a power cut does to what was not flushed. The middle batch is left torn. */
    void loseTail() throws IOException {
        Files.write(file, Arrays.copyOf(Files.readAllBytes(file), end - 1));
    }

    /** In the middle batch, under its checksum. */
    void flipBit() throws IOException {
        byte[] bytes = Files.readAllBytes(file);
        bytes[end - 1] ^= 1;
        Files.write(file, bytes);
    }

    /** Whether the file is the same as another broker's, to beyond the damage. */
    boolean isMendedFrom(Member broker) throws IOException {
        Path replica = broker.folder.resolve(file.getParent().getFileName()).resolve(file.getFileName());
        long difference = Files.mismatch(file, replica);
        return difference >= end || (difference < 0 && Files.size(file) >= end);
    }
}
