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
 * Gives a selection's ids for reconciliation: a run for each segment, and one for the recent events.
 *
 * <p>Every call decides afresh which documents are selected, 64 at a time: those that the filter covers, less the
 * deleted, the expired and those that a restriction covers. The slow parts are cached, and neither depends on the time
 * or the snapshot: what a filter covers, and the sums of ids. Loops over documents go a page to a call, since the
 * launcher may turn off the compiling of a loop that is already running. One thread owns it.
 */
final class IdRuns {
    /** Checking this many documents one by one is cheaper than finding all that the restrictions cover. */
    private static final int FEW_DOCUMENTS = 1024;

    /** Working out a coverage takes a few bits for each document. */
    private static final int DOCUMENTS_PER_WORKING_BYTE = 2;

    private record Hiding(Filter hidden, Coverage coverage) {}

    private final Selection selection;
    private final Filter filter;
    private final Coverage wanted;
    private final List<Hiding> hidings;
    private final QueryMemory memory;
    private final SegmentCache cache;

    IdRuns(Selection selection, QueryMemory memory) {
        this.selection = selection;
        this.memory = memory;
        filter = selection.filter;
        wanted = new Coverage(filter);
        hidings = selection.restrictions().stream()
                .map(restriction -> new Hiding(restriction.hidden(), new Coverage(restriction)))
                .toList();
        cache = memory.isForClient() ? SegmentCache.FOR_CLIENTS : SegmentCache.FOR_PEERS;
    }

    List<IdRun> find() throws IOException {
        List<IdRun> runs = new ArrayList<>();
        for (Segment segment : selection.view.segments()) {
            DocRange range = segment.during(filter.since(), filter.until());
            if (range.size() > 0) {
                boolean worthCaching = range.size() > FEW_DOCUMENTS
                        && filter.ids() == null
                        && filter.search().isEmpty();
                IdPage[] pages = worthCaching
                        ? cachedPages(segment, range.wholePages())
                        : freshPages(segment, range.wholePages());
                SegmentRun run = new SegmentRun(new SelectedDocuments(segment, range.firstPage(), pages), range);
                if (run.size() > 0) {
                    memory.keep(run.heapBytes());
                    runs.add(run);
                }
            }
        }
        RecentRun recent = new RecentRun(selection);
        memory.keep(recent.heapBytes());
        runs.add(recent);
        return runs;
    }

    /** Finds the matches as a query does. */
    private IdPage[] freshPages(Segment segment, DocRange span) throws IOException {
        IdPage[] pages = new IdPage[span.size() / IdPage.DOCS];
        Arrays.fill(pages, IdPage.EMPTY);
        Columns columns = new Columns(segment);
        Cursor cursor = new Cursor(selection, segment);
        for (boolean more = cursor.next(); more; ) {
            int page = cursor.doc() / IdPage.DOCS;
            FixedBitSet bits = new FixedBitSet(IdPage.DOCS);
            for (; more && cursor.doc() / IdPage.DOCS == page; more = cursor.next()) {
                bits.set(cursor.doc() % IdPage.DOCS);
            }
            memory.keep(IdPage.HEAP_BYTES);
            pages[page - span.firstPage()] = IdPage.EMPTY.changedTo(bits.getBits(), 0, columns, page * IdPage.DOCS);
        }
        return pages;
    }

    /** It selects in whole pages whatever the filter's times, so that all windows can share them. */
    private IdPage[] cachedPages(Segment segment, DocRange span) throws IOException {
        memory.work(span.size() / DOCUMENTS_PER_WORKING_BYTE);
        FixedBitSet bits = PresentDocuments.in(selection.view, segment, span, selection.nowSeconds);
        if (filter.authors() != null || filter.kinds() != null || !filter.tags().isEmpty()) {
            clear(false, wanted, segment, span, bits, span);
        }
        if (areFew(bits)) {
            clearOneByOne(segment, bits, span);
        } else {
            for (Hiding hiding : hidings) {
                DocRange inTime = segment.during(hiding.hidden.since(), hiding.hidden.until());
                clear(true, hiding.coverage, segment, inTime.within(span), bits, span);
            }
        }
        return cache.use(
                segment,
                wanted.digest(),
                SummedPages.class,
                SummedPages::new,
                pages -> pages.select(segment, span, bits.getBits(), memory));
    }

    private void clear(
            boolean covered, Coverage coverage, Segment segment, DocRange range, FixedBitSet bits, DocRange span)
            throws IOException {
        if (range.size() > 0) {
            cache.use(segment, coverage.digest(), CoveredPages.class, CoveredPages::new, pages -> {
                pages.clear(covered, coverage, segment, range, bits.getBits(), span.from());
                return bits;
            });
        }
    }

    private static boolean areFew(FixedBitSet bits) {
        int count = 0;
        for (int word = 0; word < bits.getBits().length && count <= FEW_DOCUMENTS; word += IdPage.WORDS) {
            count += IdPage.EMPTY.distance(bits.getBits(), word);
        }
        return count <= FEW_DOCUMENTS;
    }

    private void clearOneByOne(Segment segment, FixedBitSet bits, DocRange span) throws IOException {
        Conditions.Test hidden = selection.hidden(new Columns(segment));
        DocIdSetIterator offsets = new BitSetIterator(bits, 0);
        for (int offset = offsets.nextDoc(); offset != DocIdSetIterator.NO_MORE_DOCS; offset = offsets.nextDoc()) {
            if (hidden.accepts(span.from() + offset)) {
                bits.clear(offset);
            }
        }
    }
}
