package dev.millrace.indexer.store;

import dev.millrace.schemas.node.IdSum;
import dev.millrace.schemas.node.MemoryBudget;
import java.io.IOException;
import java.util.Arrays;

/**
 * Which of 4,096 consecutive documents are selected, with the sum of the selected ids in each part of 512. It is
 * derived from a similar page, by reading only the ids in which they differ. Immutable, so reconciliations share it.
 */
final class IdPage {
    static final int DOCS = 4096;
    static final int WORDS = DOCS / Long.SIZE;
    static final int HEAP_BYTES = 880;

    private static final int PART_DOCS = 512;
    private static final int PARTS = DOCS / PART_DOCS;

    static final IdPage EMPTY = new IdPage(new long[WORDS], new long[PARTS * IdSum.WORDS]);

    /** Charges the page to the memory budget once, however many peers' reconciliations use it. */
    final MemoryBudget.Shared shared = MemoryBudget.ofProcess().share(HEAP_BYTES);

    private final long[] words;
    private final long[] sums;
    private final int count;

    private IdPage(long[] words, long[] sums) {
        this.words = words;
        this.sums = sums;
        count = countBefore(DOCS);
    }

    int count() {
        return count;
    }

    /** The Hamming distance between this page and the page of bits at a word offset. */
    int distance(long[] bits, int offset) {
        int distance = 0;
        for (int word = 0; word < WORDS; word++) {
            distance += Long.bitCount(words[word] ^ bits[offset + word]);
        }
        return distance;
    }

    /** Derives the page that selects the bits at a word offset. Its documents start at {@code first}. */
    IdPage derive(long[] bits, int offset, ColumnReader columns, int first) throws IOException {
        long[] next = Arrays.copyOfRange(bits, offset, offset + WORDS);
        long[] nextSums = new long[sums.length];
        for (int part = 0; part < PARTS; part++) {
            IdSum sum = new IdSum();
            sum.add(sums, part);
            for (int word = part * WORDS / PARTS; word < (part + 1) * WORDS / PARTS; word++) {
                for (long left = words[word] ^ next[word]; left != 0; left &= left - 1) {
                    byte[] id = columns.idBytes(first + word * Long.SIZE + Long.numberOfTrailingZeros(left));
                    if ((next[word] & Long.lowestOneBit(left)) != 0) {
                        sum.add(id);
                    } else {
                        sum.subtract(id);
                    }
                }
            }
            sum.store(nextSums, part);
        }
        return new IdPage(next, nextSums);
    }

    boolean has(int offset) {
        return (words[offset / Long.SIZE] >>> offset & 1) != 0;
    }

    int countBefore(int offset) {
        int before = 0;
        for (int word = 0; word < offset / Long.SIZE; word++) {
            before += Long.bitCount(words[word]);
        }
        return offset == DOCS ? before : before + Long.bitCount(words[offset / Long.SIZE] & ((1L << offset) - 1));
    }

    /** The offset of the selected document with this rank, counting from 0. */
    int offsetOf(int rank) {
        int word = 0;
        int left = rank;
        while (left >= Long.bitCount(words[word])) {
            left -= Long.bitCount(words[word++]);
        }
        long bits = words[word];
        for (; left > 0; left--) {
            bits &= bits - 1;
        }
        return word * Long.SIZE + Long.numberOfTrailingZeros(bits);
    }

    /** Adds the selected ids in a range. The page's documents start at {@code first}. */
    void addTo(IdSum sum, DocRange range, ColumnReader columns, int first) throws IOException {
        for (int part = 0; part < PARTS && count > 0; part++) {
            int from = Math.max(range.from() - first, part * PART_DOCS);
            int to = Math.min(range.to() - first, (part + 1) * PART_DOCS);
            if (to - from == PART_DOCS) {
                sum.add(sums, part);
                continue;
            }
            for (int offset = from; offset < to; offset++) {
                if (has(offset)) {
                    sum.add(columns.idBytes(first + offset));
                }
            }
        }
    }
}
