package dev.millrace.indexer.trust;

import dev.millrace.indexer.text.Relevance;
import dev.millrace.indexer.text.SortOrder;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Kinds;

/** The score formulas of the search sort orders. No score is negative. */
@Internal
public final class ScoreFormulas {
    private static final double DAY_SECONDS = 86_400;
    private static final long WEEK_SECONDS = 7 * 86_400;
    private static final long HOUR_SECONDS = 3600;

    /** A profile's age says when it was last edited, and should not favour a new impostor. All count as of 2026. */
    private static final double PROFILE_RECENCY_BOOST = Relevance.recencyBoost(1_767_225_600);

    private ScoreFormulas() {}

    /**
     * What the default order multiplies a text's score by. A key that a seed follows gets about six times an unknown
     * key's boost, and a key three hops away three times. Engagement can triple that.
     *
     * @param rank the author's, as {@link TrustWeights#rankInScores} gives it
     */
    public static float boost(int kind, long createdAt, float rank, long engagement) {
        double trust = rank == TrustWeights.DISTRUSTED ? 0.5 : 1 + rank / 15;
        if (kind == Kinds.PROFILE) {
            // Only trust tells profiles with the same name apart, so the boost rises more steeply.
            return (float) (trust * Math.pow(2, rank / 50 - 1) * PROFILE_RECENCY_BOOST);
        }
        double engaged = FixedPoint.rank(engagement) / 100;
        return (float) (kindFactor(kind) * trust * (1 + 2 * engaged * engaged) * Relevance.recencyBoost(createdAt));
    }

    /** The score in the orders that depend only on engagement. It is 0 for an event with no engagement of that type. */
    public static float of(SortOrder order, Engagement engagementSums, long id, long createdAt, long nowSeconds) {
        long engagement = engagementSums.engagement(id);
        return switch (order) {
            case BEST, NEW -> 0;
            case TOP -> (float) FixedPoint.toDouble(engagement);
            case HOT ->
                engagement == 0 ? 0 : (float) (Math.log((double) engagement) / Math.log(2) + createdAt / DAY_SECONDS);
            case RISING ->
                nowSeconds - createdAt > WEEK_SECONDS
                        ? 0
                        : (float) (FixedPoint.toDouble(engagement) / ageInHours(createdAt, nowSeconds));
            case CONTROVERSIAL -> (float) FixedPoint.toDouble(Math.min(engagement, engagementSums.dislikes(id)));
            case ZAPS -> (float) FixedPoint.toDouble(engagementSums.zaps(id)) * (1L << EngagementCounter.ZAP_SHIFT);
        };
    }

    /** The engagement that an event needs to reach a score, if it is no newer than this. It errs on the low side. */
    public static float minEngagement(SortOrder order, float score, long createdAt, long nowSeconds) {
        double minimum = switch (order) {
            case BEST, NEW, ZAPS -> 0;
            case TOP, CONTROVERSIAL -> (double) score * FixedPoint.ONE;
            case HOT -> Math.pow(2, score - createdAt / DAY_SECONDS);
            case RISING ->
                nowSeconds - createdAt > WEEK_SECONDS
                        ? Double.POSITIVE_INFINITY
                        : (double) score * FixedPoint.ONE * ageInHours(createdAt, nowSeconds);
        };
        return (float) (0.99 * minimum);
    }

    private static double ageInHours(long createdAt, long nowSeconds) {
        return (double) Math.max(nowSeconds - createdAt, HOUR_SECONDS) / HOUR_SECONDS;
    }

    private static double kindFactor(int kind) {
        return KindGroups.POSTS.contains(kind) ? 1 : KindGroups.isMachineReadable(kind) ? 1 / 256.0 : 1 / 3.0;
    }
}
