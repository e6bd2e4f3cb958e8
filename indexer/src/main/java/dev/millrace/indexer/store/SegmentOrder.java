package dev.millrace.indexer.store;

import dev.millrace.schemas.node.IdSum;
import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.Collections;
import java.util.Map;
import java.util.WeakHashMap;
import org.apache.lucene.index.SegmentReader;
import org.apache.lucene.store.FSDirectory;
import org.apache.lucene.store.FilterDirectory;

/**
 * A segment's documents in the order of NIP-77, with the sum of the ids in each block of 64 positions. A segment
 * changes only by deletions, which the caller handles. So the order is computed once, when a {@link LargeSecondRun}
 * needs it, and kept for the life of the segment. It takes 4.5 bytes a document, in an unlinked mapped file for all but
 * small segments.
 */
final class SegmentOrder {
    static final int BLOCK = Long.SIZE;

    private static final int MAX_HEAP_DOCUMENTS = 1 << 14;
    private static final int SUM_BYTES = IdSum.WORDS * Long.BYTES;
    private static final Map<Object, SegmentOrder> BY_SEGMENT = Collections.synchronizedMap(new WeakHashMap<>());

    private final int size;
    /** The documents from the last position to the first, and then the sums from the first block to the last. */
    private final ByteBuffer table;

    private SegmentOrder(int size, ByteBuffer table) {
        this.size = size;
        this.table = table;
    }

    static SegmentOrder of(Segment segment) {
        return BY_SEGMENT.computeIfAbsent(segment.key(), key -> UncheckedIo.get(() -> build(segment)));
    }

    int size() {
        return size;
    }

    int documentAt(int position) {
        return table.getInt((size - 1 - position) * Integer.BYTES);
    }

    void addBlockTo(IdSum sum, int block) {
        long[] words = new long[IdSum.WORDS];
        Arrays.setAll(words, word -> table.getLong(size * Integer.BYTES + block * SUM_BYTES + word * Long.BYTES));
        sum.add(words, 0);
    }

    private static SegmentOrder build(Segment segment) throws IOException {
        int size = segment.reader().maxDoc();
        if (size <= MAX_HEAP_DOCUMENTS) {
            ByteArrayOutputStream bytes = new ByteArrayOutputStream();
            write(segment, new DataOutputStream(bytes));
            return new SegmentOrder(size, ByteBuffer.wrap(bytes.toByteArray()));
        }
        Path folder =
                ((FSDirectory) FilterDirectory.unwrap(((SegmentReader) segment.reader()).directory())).getDirectory();
        try (FileChannel file = FileChannel.open(
                Files.createTempFile(folder, "order", ".tmp"),
                StandardOpenOption.READ,
                StandardOpenOption.WRITE,
                StandardOpenOption.DELETE_ON_CLOSE)) {
            write(segment, new DataOutputStream(new BufferedOutputStream(Channels.newOutputStream(file), 64 << 10)));
            return new SegmentOrder(size, file.map(FileChannel.MapMode.READ_ONLY, 0, file.size()));
        }
    }

    /**
     * Documents are sorted newest first, so only those within one second need sorting. Positions are filled from the
     * last.
     */
    private static void write(Segment segment, DataOutputStream output) throws IOException {
        int size = segment.reader().maxDoc();
        long[] blockSums = new long[(size / BLOCK + 1) * IdSum.WORDS];
        ColumnReader columns = new ColumnReader(segment);
        IdSum sum = new IdSum();
        int position = size;
        for (int from = 0, to; from < size; from = to) {
            long createdAt = columns.createdAt(from);
            to = from + 1;
            while (to < size && createdAt >= 0 && columns.createdAt(to) == createdAt) {
                to++;
            }
            SameSecondDocuments second = new SameSecondDocuments(columns, from, to);
            for (int rank = to - from - 1; rank >= 0; rank--) {
                output.writeInt(second.documentAt(rank));
                sum.add(second.idOf(second.documentAt(rank)));
                if (--position % BLOCK == 0) {
                    sum.store(blockSums, position / BLOCK);
                    sum = new IdSum();
                }
            }
        }
        for (long word : blockSums) {
            output.writeLong(word);
        }
        output.flush();
    }
}
