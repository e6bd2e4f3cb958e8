package dev.millrace.indexer.trust;

import dev.millrace.indexer.text.Order;
import dev.millrace.indexer.text.Relevance;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Kinds;

/** The orders of a search, as formulas. No score is negative. */
@Internal
public final class Scores {
    private static final double DAY = 86_400;
    private static final long WEEK = 7 * 86_400;
    private static final long HOUR = 3600;

    /** A profile's age says when it was last edited, and should not favour a new impostor. All count as of 2026. */
    private static final double PROFILE_LIFT = Relevance.lift(1_767_225_600);

    private Scores() {}

    /**
     * What the default order multiplies a text's score by. A friend of a seed has about six times a stranger's, and a key
     * three steps away three times. Engagement can triple that.
     *
     * @param rank the author's, as {@link Trust#rankInScores} gives it
     */
    public static float boost(int kind, long createdAt, float rank, long engagement) {
        double trust = rank == Trust.DISTRUSTED ? 0.5 : 1 + rank / 15;
        if (kind == Kinds.PROFILE) {
            // Namesakes have nothing else to tell them apart, so it rises more steeply.
            return (float) (trust * Math.pow(2, rank / 50 - 1) * PROFILE_LIFT);
        }
        double engaged = Weights.rank(engagement) / 100;
        return (float) (ofKind(kind) * trust * (1 + 2 * engaged * engaged) * Relevance.lift(createdAt));
    }

    /** For the orders that go by responses alone. It is 0 for an event that has none of the kind. */
    public static float of(Order order, Responses responses, long id, long createdAt, long nowSeconds) {
        long engagement = responses.engagement(id);
        return switch (order) {
            case BEST, NEW -> 0;
            case TOP -> (float) Weights.toDouble(engagement);
            case HOT -> engagement == 0 ? 0 : (float) (Math.log((double) engagement) / Math.log(2) + createdAt / DAY);
            case RISING ->
                nowSeconds - createdAt > WEEK
                        ? 0
                        : (float) (Weights.toDouble(engagement) / hours(createdAt, nowSeconds));
            case CONTROVERSIAL -> (float) Weights.toDouble(Math.min(engagement, responses.dislikes(id)));
            case ZAPS -> (float) Weights.toDouble(responses.zaps(id)) * (1L << ResponseCounter.ZAP_SHIFT);
        };
    }

    /** The engagement that an event needs to reach a score, if it is no newer than this. It errs on the low side. */
    public static float leastEngagement(Order order, float score, long createdAt, long nowSeconds) {
        double least = switch (order) {
            case BEST, NEW, ZAPS -> 0;
            case TOP, CONTROVERSIAL -> (double) score * Weights.ONE;
            case HOT -> Math.pow(2, score - createdAt / DAY);
            case RISING ->
                nowSeconds - createdAt > WEEK
                        ? Double.POSITIVE_INFINITY
                        : (double) score * Weights.ONE * hours(createdAt, nowSeconds);
        };
        return (float) (0.99 * least);
    }

    private static double hours(long createdAt, long nowSeconds) {
        return (double) Math.max(nowSeconds - createdAt, HOUR) / HOUR;
    }

    private static double ofKind(int kind) {
        return KindGroups.WRITING.contains(kind) ? 1 : KindGroups.isRecord(kind) ? 1 / 256.0 : 1 / 3.0;
    }
}
