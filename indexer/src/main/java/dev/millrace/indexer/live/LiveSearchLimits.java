package dev.millrace.indexer.live;

import dev.millrace.indexer.text.EventMatcher;
import dev.millrace.indexer.text.SearchText;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.util.Map;
import java.util.WeakHashMap;

/**
 * Rate-limits each client's live searches, since they run on the thread that also releases every OK. Each searched
 * event credits each client with some token comparisons, and unused credit accumulates up to a cap. The delivering
 * thread owns it.
 */
final class LiveSearchLimits {
    /** Credit for each event: about a thousand searches of an ordinary note. */
    private static final long CREDIT_PER_EVENT = 50_000;
    /** Credit for each token: however long an event is, a client may scan it this many times. */
    private static final long CREDIT_PER_TOKEN = 32;

    private static final long MAX_CREDIT = 20_000_000;

    /** By owner: how much of the total credit it has spent, or lost to the cap. */
    private final Map<Object, long[]> spentByOwner = new WeakHashMap<>();

    private long totalCredit = MAX_CREDIT;
    private long lastDelivery;

    /** Throws {@link Refused} once the owner has used up its allowance. */
    boolean matches(EventMatcher search, SearchText text, long delivery, Object owner) {
        if (delivery != lastDelivery) {
            lastDelivery = delivery;
            totalCredit += CREDIT_PER_EVENT + CREDIT_PER_TOKEN * text.tokenCount();
        }
        long[] ownerSpent = spentByOwner.computeIfAbsent(owner, first -> new long[1]);
        ownerSpent[0] = Math.max(ownerSpent[0], totalCredit - MAX_CREDIT);
        return search.matches(text.metered(comparisons -> {
            if (ownerSpent[0] + comparisons > totalCredit) {
                throw new Refused(
                        Outcome.RATE_LIMITED,
                        "your live searches take too much time; keep fewer open, or shorten them");
            }
            ownerSpent[0] += comparisons;
        }));
    }
}
