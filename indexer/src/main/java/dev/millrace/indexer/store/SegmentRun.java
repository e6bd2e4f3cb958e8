package dev.millrace.indexer.store;

import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility.Restriction;
import dev.millrace.schemas.node.IdRun;
import dev.millrace.schemas.node.IdSum;
import java.util.BitSet;
import java.util.Iterator;
import org.apache.lucene.util.FixedBitSet;
import org.jspecify.annotations.Nullable;

/**
 * The selected documents in a range of one segment, as a run of ids. They are already sorted by time, so a second's
 * documents are sorted by id only when a position within that second is requested. One thread owns it.
 */
final class SegmentRun implements IdRun {
    /** A second with more selected documents than this uses the {@link SegmentOrder}, and is not sorted on demand. */
    private static final int MAX_SMALL_SECOND_DOCUMENTS = 1024;

    private final Segment segment;
    private final SelectedDocuments selected;
    private final DocRange range;
    private final int endRank;
    private final int size;

    // Positions are mostly asked for in rising order.
    private @Nullable Second last;
    private @Nullable Second lastLarge;

    /** The range must consist of whole seconds. */
    SegmentRun(SelectedDocuments selected, DocRange range) {
        segment = selected.columns().segment();
        this.selected = selected;
        this.range = range;
        endRank = selected.rankOf(range.to());
        size = endRank - selected.rankOf(range.from());
    }

    /** Excludes its pages, which are charged separately. */
    long heapBytes() {
        int perSecond = Math.min(segment.times().maxEventsPerSecond(), range.size());
        return 1024L
                + 16L * (range.endPage() - range.firstPage())
                + (long) Integer.BYTES * Math.min(perSecond, MAX_SMALL_SECOND_DOCUMENTS)
                + perSecond / 4;
    }

    @Override
    public int size() {
        return size;
    }

    @Override
    public long createdAt(int position) {
        if (last != null && last.contains(position)) {
            return last.createdAt;
        }
        return timeOf(selected.documentAt(endRank - 1 - position));
    }

    @Override
    public byte[] id(int position) {
        Second second = secondAt(position);
        return second.inOrder().id(position - second.start);
    }

    @Override
    public void addTo(IdSum sum, int from, int to) {
        if (from < to) {
            Second oldest = secondAt(from);
            oldest.addTo(sum, from, Math.min(to, oldest.end));
            if (to > oldest.end) {
                Second newest = secondAt(to - 1);
                newest.addTo(sum, newest.start, to);
                selected.addTo(sum, new DocRange(newest.docs.to(), oldest.docs.from()));
            }
        }
    }

    @Override
    public Iterator<Item> mayBeHiddenBy(Restriction restriction) {
        Filter hidden = restriction.hidden();
        DocRange inTime = UncheckedIo.get(() -> segment.during(hidden.since(), hidden.until()))
                .intersect(range);
        FixedBitSet matching = UncheckedIo.get(() -> new CachedFilter(restriction).in(segment, inTime));
        return BitSet.valueOf(matching.getBits()).stream()
                .map(offset -> inTime.from() + offset)
                .filter(selected::has)
                .mapToObj(doc -> new Item(timeOf(doc), selected.id(doc)))
                .iterator();
    }

    private long timeOf(int doc) {
        return UncheckedIo.get(() -> selected.columns().createdAt(doc));
    }

    private Second secondAt(int position) {
        if (last == null || !last.contains(position)) {
            last = lastLarge != null && lastLarge.contains(position) ? lastLarge : new Second(createdAt(position));
        }
        return last;
    }

    /** The documents of one second, at the positions from {@code start} inclusive to {@code end} exclusive. */
    private final class Second {
        final long createdAt;
        final DocRange docs;
        final int start;
        final int end;
        private @Nullable IdRun inOrder;

        Second(long createdAt) {
            this.createdAt = createdAt;
            docs = UncheckedIo.get(() -> segment.during(createdAt, createdAt));
            start = endRank - selected.rankOf(docs.to());
            end = endRank - selected.rankOf(docs.from());
        }

        boolean contains(int position) {
            return position >= start && position < end;
        }

        void addTo(IdSum sum, int from, int to) {
            if (from == start && to == end) {
                selected.addTo(sum, docs);
            } else {
                inOrder().addTo(sum, from - start, to - start);
            }
        }

        IdRun inOrder() {
            if (inOrder == null && end - start > MAX_SMALL_SECOND_DOCUMENTS) {
                inOrder = new LargeSecondRun(selected, docs, createdAt);
                lastLarge = this;
            } else if (inOrder == null) {
                inOrder = new SmallSecondRun(selected, endRank - end, endRank - start, createdAt);
            }
            return inOrder;
        }
    }
}
