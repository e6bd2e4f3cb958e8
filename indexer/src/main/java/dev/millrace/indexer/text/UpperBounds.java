package dev.millrace.indexer.text;

import static org.apache.lucene.search.DocIdSetIterator.NO_MORE_DOCS;

import dev.millrace.schemas.api.Internal;

/**
 * An upper bound on some value for each document of a segment, rounded up to a one-byte level. With the maximum of each
 * block, that lets a search skip uncompetitive documents. Immutable once it is filled.
 */
@Internal
public final class UpperBounds {
    public static final int MAX_LEVEL = 255;

    /** Blocks are small, so that most fall short of a high level, yet all their maxima still fit in the CPU cache. */
    private static final int BLOCK_BITS = 3;

    private static final int MANTISSA_BITS = 23;

    private final byte[] levels;
    private final byte[] blockMaxLevels;
    private final int shift;
    private final int base;

    /** Distinguishes the values from {@code lowest} up, in 2 ^ {@code precision} levels for each doubling. */
    public UpperBounds(int documents, float lowest, int precision) {
        levels = new byte[documents];
        blockMaxLevels = new byte[(documents >> BLOCK_BITS) + 1];
        shift = MANTISSA_BITS - precision;
        base = Float.floatToRawIntBits(lowest) >> shift;
    }

    public void set(int doc, float value) {
        int level = levelOf(value);
        levels[doc] = (byte) level;
        blockMaxLevels[doc >> BLOCK_BITS] = (byte) Math.max(blockMaxLevels[doc >> BLOCK_BITS] & MAX_LEVEL, level);
    }

    /** A document whose value is at least this has at least this level. */
    public int levelOf(float value) {
        return Math.max(0, Math.min(MAX_LEVEL, (Float.floatToRawIntBits(value) >> shift) + 1 - base));
    }

    public int level(int doc) {
        return levels[doc] & MAX_LEVEL;
    }

    /** The smallest value that maps to this level. */
    public float lowestAt(int level) {
        return Float.intBitsToFloat((level - 1 + base) << shift);
    }

    public boolean reaches(int doc, int level) {
        return (blockMaxLevels[doc >> BLOCK_BITS] & MAX_LEVEL) >= level && level(doc) >= level;
    }

    /** The first document from this one on that reaches a level. */
    public int next(int from, int level) {
        int doc = nextBlock(from, level);
        while (doc < levels.length && !reaches(doc, level)) {
            doc = nextBlock(doc + 1, level);
        }
        return doc < levels.length ? doc : NO_MORE_DOCS;
    }

    /** The first document from this one on whose block reaches a level. It may lie past the segment's end. */
    private int nextBlock(int from, int level) {
        int block = from >> BLOCK_BITS;
        while (block < blockMaxLevels.length && (blockMaxLevels[block] & MAX_LEVEL) < level) {
            block++;
        }
        return Math.max(from, block << BLOCK_BITS);
    }
}
