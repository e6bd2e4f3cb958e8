package dev.millrace.indexer.live;

import dev.millrace.indexer.text.EventMatcher;
import dev.millrace.indexer.text.SearchText;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.util.Map;
import java.util.WeakHashMap;

/**
 * Bounds the work that one client's live searches make, on the thread that also releases every OK. Each event that is
 * searched earns each client some comparisons of tokens, and a client may save up a little. The feed's thread owns it.
 */
final class SearchAllowances {
    /** About a thousand searches of an ordinary note. */
    private static final long FOR_AN_EVENT = 50_000;
    /** However long an event is, a client may look through it this many times. */
    private static final long FOR_A_TOKEN = 32;

    private static final long MOST_SAVED = 20_000_000;

    /** By owner: how much of all that has been earned it has spent or let lapse. */
    private final Map<Object, long[]> spent = new WeakHashMap<>();

    private long earned = MOST_SAVED;
    private long lastDelivery;

    /** Throws {@link Refused} once the owner has used up its allowance. */
    boolean matches(EventMatcher search, SearchText text, long delivery, Object owner) {
        if (delivery != lastDelivery) {
            lastDelivery = delivery;
            earned += FOR_AN_EVENT + FOR_A_TOKEN * text.tokenCount();
        }
        long[] own = spent.computeIfAbsent(owner, first -> new long[1]);
        own[0] = Math.max(own[0], earned - MOST_SAVED);
        return search.matches(text.metered(comparisons -> {
            if (own[0] + comparisons > earned) {
                throw new Refused(
                        Outcome.RATE_LIMITED,
                        "your live searches take too much time; keep fewer open, or shorten them");
            }
            own[0] += comparisons;
        }));
    }
}
