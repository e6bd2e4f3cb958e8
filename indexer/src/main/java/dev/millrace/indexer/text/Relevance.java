package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import java.util.List;
import org.apache.lucene.index.FieldInvertState;
import org.apache.lucene.search.CollectionStatistics;
import org.apache.lucene.search.TermStatistics;
import org.apache.lucene.search.similarities.Similarity;
import org.apache.lucene.util.SmallFloat;

/**
 * A Lucene similarity: BM25 without index statistics. Average lengths are constants, and there is no IDF. An event's
 * score is therefore the same in memory or on disk, and before or after a rebuild.
 */
public final class Relevance extends Similarity {
    /** The minimum share of its weight that a matching word scores. */
    static final float MIN_WORD_SCORE = 0.25f;

    private static final float K1 = 1.2f;
    private static final float B = 0.75f;
    private static final float AVERAGE_TITLE_TOKENS = 5;
    private static final float AVERAGE_BODY_TOKENS = 40;

    // Against keyword stuffing: a shorter body is scored as if it had this length, and a word's repeats count only up
    // to one for each TOKENS_PER_REPEAT tokens.
    private static final int MIN_BODY_TOKENS = 10;
    private static final int TOKENS_PER_REPEAT = 16;

    /** Older events all count as of this date, the start of 2020. */
    private static final long EPOCH_SECONDS = 1_577_836_800;

    /** An event that is a year newer scores 5% more. */
    private static final double GROWTH_SECONDS = 20 * 365.25 * 86_400;

    /** BM25's IDF for a word that occurs in {@code docFreq} of {@code docCount} events. */
    public static float rarity(long docFreq, long docCount) {
        return (float) Math.log(1 + (Math.max(docCount - docFreq, 0) + 0.5) / (docFreq + 0.5));
    }

    /** Applies the recency boost, and clears the lowest bits, which could differ with the order of summation. */
    public static float rank(float score, long createdAt) {
        float boosted = (float) (score * recencyBoost(createdAt));
        return Float.intBitsToFloat(Float.floatToIntBits(boosted) & ~0x3ff);
    }

    /**
     * The minimum score that an event no newer than {@code createdAt} needs to reach {@code rank}. It errs on the low
     * side.
     */
    public static float leastScore(float rank, long createdAt) {
        return (float) (0.9999 * rank / recencyBoost(createdAt));
    }

    /** The recency boost. It does not depend on the current time, so an order based on it never goes stale. */
    @Internal
    public static double recencyBoost(long createdAt) {
        return Math.exp(Math.max(createdAt - EPOCH_SECONDS, 0) / GROWTH_SECONDS);
    }

    /** Having a word at all earns a part of its weight, and BM25 gives the rest. */
    static float wordScore(float weight, float bm25) {
        return weight * (MIN_WORD_SCORE + (1 - MIN_WORD_SCORE) * bm25);
    }

    /** The score of a word that occurs once in a body with this norm. */
    static float singleOccurrenceScore(byte norm) {
        return wordScore(1, bm25(1, norm, SearchText.BODY));
    }

    /**
     * The maximum score of a word that occurs {@code count} times in a body of any length, as a multiple of
     * {@link #singleOccurrenceScore}.
     */
    static float maxGain(int count) {
        float highest = 1;
        for (int norm = 0; norm <= 0xff; norm++) {
            highest = Math.max(
                    highest,
                    wordScore(1, bm25(count, (byte) norm, SearchText.BODY)) / singleOccurrenceScore((byte) norm));
        }
        return highest;
    }

    /** From 0 to 1. */
    static float bm25(int count, SearchText text, String field) {
        return bm25(count, SmallFloat.intToByte4(text.length(field)), field);
    }

    /** The same, with the field's length as a Lucene norm. */
    static float bm25(int count, byte norm, String field) {
        return bm25(1, count, norm, average(field));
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

    private static float bm25(float weight, float count, byte length, float averageLength) {
        boolean isBody = averageLength == AVERAGE_BODY_TOKENS;
        int tokens = Math.max(SmallFloat.byte4ToInt(length), isBody ? MIN_BODY_TOKENS : 0);
        int maxCounted = 1 + tokens / TOKENS_PER_REPEAT;
        float counted = Math.min(count, (float) maxCounted);
        return weight - weight / (1 + counted / (K1 * (1 - B + B * tokens / averageLength)));
    }

    private static float average(String field) {
        return field.equals(SearchText.TITLE) ? AVERAGE_TITLE_TOKENS : AVERAGE_BODY_TOKENS;
    }
}
