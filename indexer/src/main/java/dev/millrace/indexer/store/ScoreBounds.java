package dev.millrace.indexer.store;

import static org.apache.lucene.search.DocIdSetIterator.NO_MORE_DOCS;

import dev.millrace.indexer.text.FieldLengths;
import dev.millrace.indexer.text.SortOrder;
import dev.millrace.indexer.text.UpperBounds;
import dev.millrace.indexer.trust.ScoreFormulas;
import java.io.IOException;
import java.util.stream.LongStream;
import org.apache.lucene.util.FixedBitSet;

/**
 * Upper bounds on the score of each document of a segment, under one {@link Ranking}. They are used only to skip
 * documents, never as scores.
 *
 * @param boost the default order's boost, times the score of a word that occurs once in the body
 * @param tokens for each level of {@code boost}, how many tokens its documents have
 */
record ScoreBounds(UpperBounds boost, long[] tokens, UpperBounds engagement, FixedBitSet disliked, FixedBitSet zapped) {
    /** Rounded up. */
    static final int BYTES_PER_DOCUMENT = 3;

    static ScoreBounds of(Segment segment, Ranking ranking, Runnable checkCancelled) throws IOException {
        int size = segment.reader().maxDoc();
        ScoreBounds bounds = new ScoreBounds(
                new UpperBounds(size, 1f / 256, 4),
                new long[UpperBounds.MAX_LEVEL + 1],
                new UpperBounds(size, 1, 2),
                new FixedBitSet(size),
                new FixedBitSet(size));
        ColumnReader columns = new ColumnReader(segment);
        FieldLengths lengths = new FieldLengths(segment.reader());
        for (int doc = 0; doc < size; doc++) {
            checkCancelled.run();
            bounds.set(columns, lengths, doc, ranking);
        }
        return bounds;
    }

    /**
     * Estimates the score that the best {@code share} of a word's matches reach. It weights documents by length, since
     * a longer one is likelier to contain the word.
     */
    float scoreOfBest(double share) {
        double left = share * LongStream.of(tokens).sum();
        int level = UpperBounds.MAX_LEVEL;
        while (level > 0 && (left -= tokens[level]) > 0) {
            level--;
        }
        return level == 0 ? 0 : boost.lowestAt(level);
    }

    /**
     * The first document at or after {@code from} that may score above 0 in an order, and may have the given
     * engagement.
     */
    int next(int from, SortOrder order, float minEngagement) {
        if (order == SortOrder.CONTROVERSIAL || order == SortOrder.ZAPS) {
            return from < zapped.length()
                    ? (order == SortOrder.ZAPS ? zapped : disliked).nextSetBit(from)
                    : NO_MORE_DOCS;
        }
        return engagement.next(from, Math.max(1, engagement.levelOf(minEngagement)));
    }

    private void set(ColumnReader columns, FieldLengths lengths, int doc, Ranking ranking) throws IOException {
        long id = columns.idHash(doc);
        long engaged = ranking.engagement.engagement(id);
        boost.set(
                doc,
                lengths.singleOccurrenceScore(doc)
                        * ScoreFormulas.boost(
                                KindAuthorSummary.kindIn(columns.summary(doc)),
                                columns.createdAt(doc),
                                ranking.trust.rankInScores(columns.authorHash(doc)),
                                engaged));
        tokens[boost.level(doc)] += lengths.bodyLength(doc);
        if (engaged > 0) {
            engagement.set(doc, (float) engaged);
            if (ranking.engagement.dislikes(id) > 0) {
                disliked.set(doc);
            }
            if (ranking.engagement.zaps(id) > 0) {
                zapped.set(doc);
            }
        }
    }
}
