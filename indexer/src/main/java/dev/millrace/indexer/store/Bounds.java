package dev.millrace.indexer.store;

import static org.apache.lucene.search.DocIdSetIterator.NO_MORE_DOCS;

import dev.millrace.indexer.text.Ceilings;
import dev.millrace.indexer.text.Lengths;
import dev.millrace.indexer.text.Order;
import dev.millrace.indexer.trust.Scores;
import java.io.IOException;
import java.util.stream.LongStream;
import org.apache.lucene.util.FixedBitSet;

/**
 * What one {@link Ranking} makes of each document of a segment, at most. Scores never come from here: it only says which
 * documents are not worth a look.
 *
 * @param boost of the default order, times what a word scores that is once in the body
 * @param tokens for each level of {@code boost}, how many tokens its documents have
 */
record Bounds(Ceilings boost, long[] tokens, Ceilings engagement, FixedBitSet disliked, FixedBitSet zapped) {
    /** Rounded up. */
    static final int BYTES_PER_DOCUMENT = 3;

    static Bounds of(Segment segment, Ranking ranking, Runnable proceed) throws IOException {
        int size = segment.reader().maxDoc();
        Bounds bounds = new Bounds(
                new Ceilings(size, 1f / 256, 4),
                new long[Ceilings.TOP + 1],
                new Ceilings(size, 1, 2),
                new FixedBitSet(size),
                new FixedBitSet(size));
        Columns columns = new Columns(segment);
        Lengths lengths = new Lengths(segment.reader());
        for (int doc = 0; doc < size; doc++) {
            proceed.run();
            bounds.set(columns, lengths, doc, ranking);
        }
        return bounds;
    }

    /**
     * A guess at the score that this share of a word's matches reach. A document is the likelier to hold a word the
     * longer it is.
     */
    float scoreOfBest(double share) {
        double left = share * LongStream.of(tokens).sum();
        int level = Ceilings.TOP;
        while (level > 0 && (left -= tokens[level]) > 0) {
            level--;
        }
        return level == 0 ? 0 : boost.lowestAt(level);
    }

    /** The first document from this one on that may score anything in an order, and has about so much engagement. */
    int next(int from, Order order, float leastEngagement) {
        if (order == Order.CONTROVERSIAL || order == Order.ZAPS) {
            return from < zapped.length() ? (order == Order.ZAPS ? zapped : disliked).nextSetBit(from) : NO_MORE_DOCS;
        }
        return engagement.next(from, Math.max(1, engagement.levelOf(leastEngagement)));
    }

    private void set(Columns columns, Lengths lengths, int doc, Ranking ranking) throws IOException {
        long id = columns.idHash(doc);
        long engaged = ranking.responses.engagement(id);
        boost.set(
                doc,
                lengths.scoreOfWordOnce(doc)
                        * Scores.boost(
                                Summary.kindIn(columns.summary(doc)),
                                columns.createdAt(doc),
                                ranking.trust.rankInScores(columns.authorHash(doc)),
                                engaged));
        tokens[boost.level(doc)] += lengths.ofBody(doc);
        if (engaged > 0) {
            engagement.set(doc, (float) engaged);
            if (ranking.responses.dislikes(id) > 0) {
                disliked.set(doc);
            }
            if (ranking.responses.zaps(id) > 0) {
                zapped.set(doc);
            }
        }
    }
}
