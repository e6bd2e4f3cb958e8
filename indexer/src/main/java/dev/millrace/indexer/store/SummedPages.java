package dev.millrace.indexer.store;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The {@link IdPage}s that one filter has recently selected in one segment. They are only starting points: a page is
 * reused if its bits are the ones wanted, and otherwise corrected, so no entry can be stale. It keeps no reference to
 * the segment. Safe on any thread: a second caller waits for the first one's result.
 */
final class SummedPages implements SegmentCache.Entry {
    /** Readers who see very different things each need a version of a page. */
    private static final int MAX_VERSIONS = 3;

    /** A version that differs in no more documents than this is replaced, and not kept beside the new one. */
    private static final int MAX_REPLACED_DISTANCE = 32;

    /** Guarded by this. For each page, its versions, most recently used first. */
    private final List<List<IdPage>> versions;

    private final AtomicLong heapBytes = new AtomicLong();

    SummedPages(Segment segment) {
        versions = new ArrayList<>(Collections.nCopies(segment.documents().endPage(), List.of()));
        heapBytes.set((long) Integer.BYTES * versions.size());
    }

    @Override
    public long heapBytes() {
        return heapBytes.get();
    }

    /**
     * Returns the pages for {@code bits}, which has a bit for each document of the span. They are charged to
     * {@code memory}.
     */
    synchronized IdPage[] select(Segment segment, DocRange span, long[] bits, QueryMemory memory) throws IOException {
        ColumnReader columns = new ColumnReader(segment);
        IdPage[] pages = new IdPage[span.size() / IdPage.DOCS];
        for (int i = 0; i < pages.length; i++) {
            int page = span.firstPage() + i;
            int offset = i * IdPage.WORDS;
            IdPage nearest = IdPage.EMPTY;
            int distance = nearest.distance(bits, offset);
            for (IdPage version : versions.get(page)) {
                int other = distance == 0 ? 0 : version.distance(bits, offset);
                if (other < distance) {
                    nearest = version;
                    distance = other;
                }
            }
            pages[i] = distance == 0 ? nearest : nearest.derive(bits, offset, columns, page * IdPage.DOCS);
            if (pages[i].count() > 0) {
                memory.reserve(pages[i], distance == 0);
                remember(page, pages[i], distance <= MAX_REPLACED_DISTANCE ? nearest : IdPage.EMPTY);
            }
        }
        return pages;
    }

    private void remember(int page, IdPage used, IdPage replaced) {
        List<IdPage> before = versions.get(page);
        if (before.indexOf(used) != 0) {
            List<IdPage> after = new ArrayList<>(before);
            after.remove(replaced);
            after.add(0, used);
            versions.set(page, List.copyOf(after.subList(0, Math.min(after.size(), MAX_VERSIONS))));
            heapBytes.addAndGet((long) IdPage.HEAP_BYTES * (versions.get(page).size() - before.size()));
        }
    }
}
