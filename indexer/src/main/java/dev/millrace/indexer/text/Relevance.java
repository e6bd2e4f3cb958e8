package dev.millrace.indexer.text;

import java.util.List;
import org.apache.lucene.index.FieldInvertState;
import org.apache.lucene.search.CollectionStatistics;
import org.apache.lucene.search.TermStatistics;
import org.apache.lucene.search.similarities.Similarity;
import org.apache.lucene.util.SmallFloat;

/**
 * BM25 with nothing taken from the index: average lengths are constants, and a word's rarity arrives as its weight.
 * Given the weights, an event's score is then the same in memory or on disk, before or after a rebuild, and on every
 * page of a search.
 */
public final class Relevance extends Similarity {
    private static final float K1 = 1.2f;
    private static final float B = 0.75f;
    private static final float AVERAGE_TITLE_TOKENS = 5;
    private static final float AVERAGE_BODY_TOKENS = 40;

    /** Older events all count as of this date, the start of 2020. */
    private static final long EPOCH_SECONDS = 1_577_836_800;

    /** An event that is a year newer scores 5% more. */
    private static final double GROWTH_SECONDS = 20 * 365.25 * 86_400;

    /** BM25's weight for a word that {@code having} of {@code all} events hold. */
    public static float rarity(long having, long all) {
        return (float) Math.log(1 + (Math.max(all - having, 0) + 0.5) / (having + 0.5));
    }

    /** Adds the preference for recent events, and drops the last bits, in which sums in another order could differ. */
    public static float rank(float score, long createdAt) {
        float lifted = (float) (score * lift(createdAt));
        return Float.intBitsToFloat(Float.floatToIntBits(lifted) & ~0x3ff);
    }

    /** An event that scores less, and is no newer, ranks lower. It errs on the low side. */
    public static float leastScore(float rank, long createdAt) {
        return (float) (0.9999 * rank / lift(createdAt));
    }

    static float score(SearchText text, String field, List<String> phrase, float weight) {
        int count = text.count(field, phrase);
        return count == 0 ? 0 : bm25(weight, count, SmallFloat.intToByte4(text.length(field)), average(field));
    }

    @Override
    public long computeNorm(FieldInvertState field) {
        return SmallFloat.intToByte4(field.getLength());
    }

    @Override
    public SimScorer scorer(float weight, CollectionStatistics field, TermStatistics... unused) {
        float average = average(field.field());
        return new SimScorer() {
            @Override
            public float score(float count, long length) {
                return bm25(weight, count, (byte) length, average);
            }
        };
    }

    private static double lift(long createdAt) {
        return Math.exp(Math.max(createdAt - EPOCH_SECONDS, 0) / GROWTH_SECONDS);
    }

    private static float bm25(float weight, float count, byte length, float averageLength) {
        return weight - weight / (1 + count / (K1 * (1 - B + B * SmallFloat.byte4ToInt(length) / averageLength)));
    }

    private static float average(String field) {
        return field.equals(SearchText.TITLE) ? AVERAGE_TITLE_TOKENS : AVERAGE_BODY_TOKENS;
    }
}
