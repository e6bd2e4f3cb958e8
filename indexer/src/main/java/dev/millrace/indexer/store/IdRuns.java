package dev.millrace.indexer.store;

import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.IdRun;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.lucene.search.DocIdSetIterator;
import org.apache.lucene.util.BitSetIterator;
import org.apache.lucene.util.FixedBitSet;

/**
 * Lists a selection's ids for reconciliation: a run for each segment, and one for the buffered events.
 *
 * <p>Every call recomputes which documents are selected, 64 at a time: those that match the filter, less the deleted,
 * the expired and those that a restriction hides. The slow parts are cached, and neither depends on the time or the
 * snapshot: a filter's matches, and the sums of ids. Loops over documents handle one page in each call, since the
 * launcher may turn off on-stack replacement (OSR). One thread owns it.
 */
final class IdRuns {
    /** Checking this many documents one by one is cheaper than finding all that the restrictions cover. */
    private static final int MAX_UNCACHED_DOCUMENTS = 1024;

    /** Computing a {@link CachedFilter}'s matches takes a few bits for each document. */
    private static final int DOCUMENTS_PER_WORKING_BYTE = 2;

    private record CachedRestriction(Filter hidden, CachedFilter cachedFilter) {}

    private final Selection selection;
    private final Filter filter;
    private final CachedFilter queryFilter;
    private final List<CachedRestriction> cachedRestrictions;
    private final QueryMemory memory;
    private final SegmentCache cache;

    IdRuns(Selection selection, QueryMemory memory) {
        this.selection = selection;
        this.memory = memory;
        filter = selection.filter;
        queryFilter = new CachedFilter(filter);
        cachedRestrictions = selection.restrictions().stream()
                .map(restriction -> new CachedRestriction(restriction.hidden(), new CachedFilter(restriction)))
                .toList();
        cache = memory.isForClient() ? SegmentCache.FOR_CLIENTS : SegmentCache.FOR_PEERS;
    }

    List<IdRun> find() throws IOException {
        List<IdRun> runs = new ArrayList<>();
        for (Segment segment : selection.view.segments()) {
            DocRange range = segment.during(filter.since(), filter.until());
            if (range.size() > 0) {
                boolean worthCaching = range.size() > MAX_UNCACHED_DOCUMENTS
                        && filter.ids() == null
                        && filter.search().isEmpty();
                IdPage[] pages = worthCaching
                        ? cachedPages(segment, range.wholePages())
                        : uncachedPages(segment, range.wholePages());
                SegmentRun run = new SegmentRun(new SelectedDocuments(segment, range.firstPage(), pages), range);
                if (run.size() > 0) {
                    memory.reserve(run.heapBytes());
                    runs.add(run);
                }
            }
        }
        BufferedRun buffered = new BufferedRun(selection);
        memory.reserve(buffered.heapBytes());
        runs.add(buffered);
        return runs;
    }

    /** Finds the matches as a query does. */
    private IdPage[] uncachedPages(Segment segment, DocRange span) throws IOException {
        IdPage[] pages = new IdPage[span.size() / IdPage.DOCS];
        Arrays.fill(pages, IdPage.EMPTY);
        ColumnReader columns = new ColumnReader(segment);
        SegmentCursor cursor = new SegmentCursor(selection, segment);
        for (boolean more = cursor.next(); more; ) {
            int page = cursor.doc() / IdPage.DOCS;
            FixedBitSet bits = new FixedBitSet(IdPage.DOCS);
            for (; more && cursor.doc() / IdPage.DOCS == page; more = cursor.next()) {
                bits.set(cursor.doc() % IdPage.DOCS);
            }
            memory.reserve(IdPage.HEAP_BYTES);
            pages[page - span.firstPage()] = IdPage.EMPTY.derive(bits.getBits(), 0, columns, page * IdPage.DOCS);
        }
        return pages;
    }

    /** Selects whole pages, ignoring the filter's time range, so that all reconciliation windows can share them. */
    private IdPage[] cachedPages(Segment segment, DocRange span) throws IOException {
        memory.reserveWorkingMemory(span.size() / DOCUMENTS_PER_WORKING_BYTE);
        FixedBitSet bits = LiveDocuments.in(selection.view, segment, span, selection.nowSeconds);
        if (filter.authors() != null || filter.kinds() != null || !filter.tags().isEmpty()) {
            clear(false, queryFilter, segment, span, bits, span);
        }
        if (areFew(bits)) {
            clearOneByOne(segment, bits, span);
        } else {
            for (CachedRestriction cachedRestriction : cachedRestrictions) {
                DocRange inTime = segment.during(cachedRestriction.hidden.since(), cachedRestriction.hidden.until());
                clear(true, cachedRestriction.cachedFilter, segment, inTime.intersect(span), bits, span);
            }
        }
        return cache.use(
                segment,
                queryFilter.digest(),
                SummedPages.class,
                SummedPages::new,
                pages -> pages.select(segment, span, bits.getBits(), memory));
    }

    private void clear(
            boolean clearMatching,
            CachedFilter cachedFilter,
            Segment segment,
            DocRange range,
            FixedBitSet bits,
            DocRange span)
            throws IOException {
        if (range.size() > 0) {
            cache.use(segment, cachedFilter.digest(), CachedFilterPages.class, CachedFilterPages::new, pages -> {
                pages.clear(clearMatching, cachedFilter, segment, range, bits.getBits(), span.from());
                return bits;
            });
        }
    }

    private static boolean areFew(FixedBitSet bits) {
        int count = 0;
        for (int word = 0; word < bits.getBits().length && count <= MAX_UNCACHED_DOCUMENTS; word += IdPage.WORDS) {
            count += IdPage.EMPTY.distance(bits.getBits(), word);
        }
        return count <= MAX_UNCACHED_DOCUMENTS;
    }

    private void clearOneByOne(Segment segment, FixedBitSet bits, DocRange span) throws IOException {
        IndexFilter.DocumentPredicate hidden = selection.hidden(new ColumnReader(segment));
        DocIdSetIterator offsets = new BitSetIterator(bits, 0);
        for (int offset = offsets.nextDoc(); offset != DocIdSetIterator.NO_MORE_DOCS; offset = offsets.nextDoc()) {
            if (hidden.accepts(span.from() + offset)) {
                bits.clear(offset);
            }
        }
    }
}
