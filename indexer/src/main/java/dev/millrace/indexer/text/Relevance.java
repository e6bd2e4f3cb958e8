package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import java.util.List;
import org.apache.lucene.index.FieldInvertState;
import org.apache.lucene.search.CollectionStatistics;
import org.apache.lucene.search.TermStatistics;
import org.apache.lucene.search.similarities.Similarity;
import org.apache.lucene.util.SmallFloat;

/**
 * BM25 with nothing taken from the index: average lengths are constants, and no word counts as rarer than another. An
 * event's score is then the same in memory or on disk, and before or after a rebuild.
 */
public final class Relevance extends Similarity {
    /** The least part of its weight that a word scores. */
    static final float PRESENCE = 0.25f;

    private static final float K1 = 1.2f;
    private static final float B = 0.75f;
    private static final float AVERAGE_TITLE_TOKENS = 5;
    private static final float AVERAGE_BODY_TOKENS = 40;

    // Against stuffing: a note gains nothing by being shorter than this, or by repeating a word more often than that.
    private static final int SHORTEST_BODY_TOKENS = 10;
    private static final int TOKENS_PER_REPEAT = 16;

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

    /** What age makes of a score. It does not depend on when it is asked, so an order by it never goes stale. */
    @Internal
    public static double lift(long createdAt) {
        return Math.exp(Math.max(createdAt - EPOCH_SECONDS, 0) / GROWTH_SECONDS);
    }

    /** Having a word at all earns a part of its weight, and BM25 gives the rest. */
    static float ofWord(float weight, float bm25) {
        return weight * (PRESENCE + (1 - PRESENCE) * bm25);
    }

    /** The score of a word that is once in a body with this norm. */
    static float ofWordOnce(byte norm) {
        return ofWord(1, bm25(1, norm, SearchText.BODY));
    }

    /** How many times {@link #ofWordOnce} a word can score that is so often in a body, whatever its length. */
    static float mostGain(int count) {
        float most = 1;
        for (int norm = 0; norm <= 0xff; norm++) {
            most = Math.max(most, ofWord(1, bm25(count, (byte) norm, SearchText.BODY)) / ofWordOnce((byte) norm));
        }
        return most;
    }

    /** From 0 to 1. */
    static float bm25(int count, SearchText text, String field) {
        return bm25(count, SmallFloat.intToByte4(text.length(field)), field);
    }

    /** The same, with the field's length as Lucene keeps it. */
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
        int tokens = Math.max(SmallFloat.byte4ToInt(length), isBody ? SHORTEST_BODY_TOKENS : 0);
        int mostCounted = 1 + tokens / TOKENS_PER_REPEAT;
        float counted = Math.min(count, (float) mostCounted);
        return weight - weight / (1 + counted / (K1 * (1 - B + B * tokens / averageLength)));
    }

    private static float average(String field) {
        return field.equals(SearchText.TITLE) ? AVERAGE_TITLE_TOKENS : AVERAGE_BODY_TOKENS;
    }
}
