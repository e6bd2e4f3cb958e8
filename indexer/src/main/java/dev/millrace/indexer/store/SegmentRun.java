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
 * The selected documents in a range of one segment, as a run of ids. They lie in order of time already, so a second's
 * documents are put in order of id only when a position within that second is asked for. One thread owns it.
 */
final class SegmentRun implements IdRun {
    /** A second with more selected documents than this is not sorted on the spot. */
    private static final int FEW_TIED = 1024;

    private final Segment segment;
    private final SelectedDocuments selected;
    private final DocRange range;
    private final int endRank;
    private final int size;

    // Positions are mostly asked for in rising order.
    private @Nullable Second last;
    private @Nullable Second lastCrowded;

    /** The range holds whole seconds. */
    SegmentRun(SelectedDocuments selected, DocRange range) {
        segment = selected.columns().segment();
        this.selected = selected;
        this.range = range;
        endRank = selected.rankOf(range.to());
        size = endRank - selected.rankOf(range.from());
    }

    /** Without its pages. */
    long heapBytes() {
        int tied = Math.min(segment.times().mostTied(), range.size());
        return 1024L
                + 16L * (range.endPage() - range.firstPage())
                + (long) Integer.BYTES * Math.min(tied, FEW_TIED)
                + tied / 4;
    }

    @Override
    public int size() {
        return size;
    }

    @Override
    public long createdAt(int position) {
        if (last != null && last.holds(position)) {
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
        DocRange inTime =
                Io.get(() -> segment.during(hidden.since(), hidden.until())).within(range);
        FixedBitSet covered = Io.get(() -> new Coverage(restriction).in(segment, inTime));
        return BitSet.valueOf(covered.getBits()).stream()
                .map(offset -> inTime.from() + offset)
                .filter(selected::has)
                .mapToObj(doc -> new Item(timeOf(doc), selected.id(doc)))
                .iterator();
    }

    private long timeOf(int doc) {
        return Io.get(() -> selected.columns().createdAt(doc));
    }

    private Second secondAt(int position) {
        if (last == null || !last.holds(position)) {
            last = lastCrowded != null && lastCrowded.holds(position) ? lastCrowded : new Second(createdAt(position));
        }
        return last;
    }

    /** The documents of one second, which have the positions from {@code start} and up to, but not at, {@code end}. */
    private final class Second {
        final long createdAt;
        final DocRange docs;
        final int start;
        final int end;
        private @Nullable IdRun inOrder;

        Second(long createdAt) {
            this.createdAt = createdAt;
            docs = Io.get(() -> segment.during(createdAt, createdAt));
            start = endRank - selected.rankOf(docs.to());
            end = endRank - selected.rankOf(docs.from());
        }

        boolean holds(int position) {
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
            if (inOrder == null && end - start > FEW_TIED) {
                inOrder = new CrowdedSecond(selected, docs, createdAt);
                lastCrowded = this;
            } else if (inOrder == null) {
                inOrder = new SortedSecond(selected, endRank - end, endRank - start, createdAt);
            }
            return inOrder;
        }
    }
}
