package dev.millrace.indexer.text;

import static org.apache.lucene.search.DocIdSetIterator.NO_MORE_DOCS;

import dev.millrace.schemas.api.Internal;

/**
 * For each document of a segment, a number that some value of it does not exceed, rounded up to one byte. With the highest
 * byte of each block, that lets a search pass over the documents that cannot win. Immutable once it is filled.
 */
@Internal
public final class Ceilings {
    public static final int TOP = 255;

    /** Small blocks mostly fall short of a high level, and all their bytes together still stay in the processor's cache. */
    private static final int BLOCK_BITS = 3;

    private static final int MANTISSA_BITS = 23;

    private final byte[] levels;
    private final byte[] blocks;
    private final int shift;
    private final int base;

    /** It tells apart the values from {@code lowest} on, in 2 ^ {@code precision} steps for each doubling. */
    public Ceilings(int documents, float lowest, int precision) {
        levels = new byte[documents];
        blocks = new byte[(documents >> BLOCK_BITS) + 1];
        shift = MANTISSA_BITS - precision;
        base = Float.floatToRawIntBits(lowest) >> shift;
    }

    public void set(int doc, float value) {
        int level = levelOf(value);
        levels[doc] = (byte) level;
        blocks[doc >> BLOCK_BITS] = (byte) Math.max(blocks[doc >> BLOCK_BITS] & TOP, level);
    }

    /** A document whose value is at least this has at least this level. */
    public int levelOf(float value) {
        return Math.max(0, Math.min(TOP, (Float.floatToRawIntBits(value) >> shift) + 1 - base));
    }

    public int level(int doc) {
        return levels[doc] & TOP;
    }

    /** The least value that has a level. */
    public float lowestAt(int level) {
        return Float.intBitsToFloat((level - 1 + base) << shift);
    }

    public boolean reaches(int doc, int level) {
        return (blocks[doc >> BLOCK_BITS] & TOP) >= level && level(doc) >= level;
    }

    /** The first document from this one on that reaches a level. */
    public int next(int from, int level) {
        int doc = nextBlock(from, level);
        while (doc < levels.length && !reaches(doc, level)) {
            doc = nextBlock(doc + 1, level);
        }
        return doc < levels.length ? doc : NO_MORE_DOCS;
    }

    /** The first document from this one on in whose block any reaches a level. It may lie past the segment's end. */
    private int nextBlock(int from, int level) {
        int block = from >> BLOCK_BITS;
        while (block < blocks.length && (blocks[block] & TOP) < level) {
            block++;
        }
        return Math.max(from, block << BLOCK_BITS);
    }
}
