package dev.millrace.indexer.store;

import static dev.millrace.indexer.store.SegmentOrder.BLOCK;

import dev.millrace.schemas.node.IdRun;
import dev.millrace.schemas.node.IdSum;

/**
 * The selected documents of a second that has many, as a run of ids. It takes two bits a document: one for whether it
 * is selected, and one for running counts and sums. A block that is mostly selected is summed by taking its stored sum
 * and subtracting the unselected ids. One thread owns it.
 */
final class LargeSecondRun implements IdRun {
    private static final int BLOCKS_PER_SUM = 8;

    private final SegmentOrder order;
    private final SelectedDocuments documents;
    private final long createdAt;

    /** Positions and blocks are counted from the start of this block of the {@link SegmentOrder}. */
    private final int firstBlock;

    /** A bit for each position in the order, so a long for each block. */
    private final long[] selected;

    private final int[] countsBefore;
    private final long[] sumsBefore;

    LargeSecondRun(SelectedDocuments documents, DocRange second, long createdAt) {
        this.documents = documents;
        this.createdAt = createdAt;
        order = SegmentOrder.of(documents.columns().segment());
        int from = order.size() - second.to();
        int to = order.size() - second.from();
        firstBlock = from / BLOCK;
        selected = new long[to / BLOCK - firstBlock + 1];
        for (int place = from; place < to; place++) {
            selected[place / BLOCK - firstBlock] |= (documents.has(order.documentAt(place)) ? 1L : 0L) << place;
        }
        countsBefore = new int[selected.length + 1];
        sumsBefore = new long[(selected.length / BLOCKS_PER_SUM + 1) * IdSum.WORDS];
        IdSum sum = new IdSum();
        for (int block = 0; block < selected.length; block++) {
            if (block % BLOCKS_PER_SUM == 0) {
                sum.store(sumsBefore, block / BLOCKS_PER_SUM);
            }
            addBlock(sum, block, selected[block]);
            countsBefore[block + 1] = countsBefore[block] + Long.bitCount(selected[block]);
        }
    }

    @Override
    public int size() {
        return countsBefore[selected.length];
    }

    @Override
    public long createdAt(int position) {
        return createdAt;
    }

    @Override
    public byte[] id(int position) {
        return idAt(placeOf(position));
    }

    @Override
    public void addTo(IdSum sum, int from, int to) {
        if (to - from <= BLOCK) {
            IdRun.super.addTo(sum, from, to);
            return;
        }
        long[] sums = new long[2 * IdSum.WORDS];
        sumBefore(placeOf(from)).store(sums, 0);
        sumBefore(placeOf(to - 1) + 1).store(sums, 1);
        sum.subtract(sums, 0);
        sum.add(sums, 1);
    }

    private IdSum sumBefore(int place) {
        IdSum sum = new IdSum();
        int lastBlock = place / BLOCK;
        sum.add(sumsBefore, lastBlock / BLOCKS_PER_SUM);
        for (int block = lastBlock - lastBlock % BLOCKS_PER_SUM; block < lastBlock; block++) {
            addBlock(sum, block, selected[block]);
        }
        addBlock(sum, lastBlock, selected[lastBlock] & ((1L << place) - 1));
        return sum;
    }

    private void addBlock(IdSum sum, int block, long bits) {
        int first = block * BLOCK;
        if (Long.bitCount(bits) <= BLOCK / 2 || (firstBlock + block + 1) * BLOCK > order.size()) {
            for (long left = bits; left != 0; left &= left - 1) {
                sum.add(idAt(first + Long.numberOfTrailingZeros(left)));
            }
        } else {
            order.addBlockTo(sum, firstBlock + block);
            for (long left = ~bits; left != 0; left &= left - 1) {
                sum.subtract(idAt(first + Long.numberOfTrailingZeros(left)));
            }
        }
    }

    private int placeOf(int position) {
        int block = 0;
        for (int step = Integer.highestOneBit(selected.length); step > 0; step /= 2) {
            if (block + step < selected.length && countsBefore[block + step] <= position) {
                block += step;
            }
        }
        long bits = selected[block];
        for (int skipped = countsBefore[block]; skipped < position; skipped++) {
            bits &= bits - 1;
        }
        return block * BLOCK + Long.numberOfTrailingZeros(bits);
    }

    private byte[] idAt(int place) {
        return documents.id(order.documentAt(firstBlock * BLOCK + place));
    }
}
