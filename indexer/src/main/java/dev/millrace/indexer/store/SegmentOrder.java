package dev.millrace.indexer.store;

import dev.millrace.schemas.node.IdSum;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;

/**
 * A segment's documents in the order of NIP-77, with the sum of the ids in each block of 64 places. A segment never
 * changes but for deletions, which are left to whoever selects from it. So this is worked out once, on first use, and
 * kept for as long as the segment is, at 4.5 bytes a document.
 */
record SegmentOrder(int[] documents, long[] blockSums) {
    static final int BLOCK = Long.SIZE;

    private static final Map<Object, SegmentOrder> BY_SEGMENT = Collections.synchronizedMap(new WeakHashMap<>());

    private record Tied(int doc, byte[] id) {}

    static SegmentOrder of(Segment segment) {
        return BY_SEGMENT.computeIfAbsent(segment.key(), key -> Io.get(() -> read(segment)));
    }

    /** Documents lie newest first, so only those of one second need sorting. Places are filled from the last. */
    private static SegmentOrder read(Segment segment) throws IOException {
        int size = segment.reader().maxDoc();
        int[] documents = new int[size];
        long[] blockSums = new long[(size / BLOCK + 1) * IdSum.WORDS];
        Columns columns = new Columns(segment);
        List<Tied> second = new ArrayList<>();
        IdSum sum = new IdSum();
        int place = size;
        for (int doc = 0; doc < size; doc++) {
            second.add(new Tied(doc, columns.idBytes(doc)));
            long createdAt = columns.createdAt(doc);
            if (doc + 1 < size && createdAt >= 0 && columns.createdAt(doc + 1) == createdAt) {
                continue;
            }
            second.sort((a, b) -> Arrays.compareUnsigned(b.id(), a.id()));
            for (Tied tied : second) {
                documents[--place] = tied.doc();
                sum.add(tied.id());
                if (place % BLOCK == 0) {
                    sum.store(blockSums, place / BLOCK);
                    sum = new IdSum();
                }
            }
            second.clear();
        }
        return new SegmentOrder(documents, blockSums);
    }
}
