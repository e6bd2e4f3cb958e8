package dev.millrace.schemas.node;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.util.List;

/**
 * Trust ranks, engagement counts and trends, as one reader may see them. It is valid until its {@link Snapshot} is
 * closed. A rank runs from 0 to 100, and is logarithmic: each 100/12 points stand for ten times the weight.
 */
@Internal
public interface Reputation {
    /** The maximum length of each list in {@link Trends}. */
    int MAX_TRENDS = 20;

    /** The refusal for a request that needs ranks before the first ranking is ready. */
    static Refused notReady() {
        return new Refused(Outcome.ERROR, "the relay is still working out whom it trusts; try again shortly");
    }

    /** Whether trust has seed keys. If not, every key starts with some weight, so making many keys can raise a rank. */
    boolean isSeeded();

    KeyRank of(String pubkey);

    /** Counts the responses that the reader may see at this moment. */
    Engagement of(Event event);

    Trends trends();

    /** A key's rank and follower counts. {@code trustedFollowers} are those who have a rank themselves. */
    record KeyRank(int rank, int followers, int trustedFollowers) {
        public static final KeyRank NONE = new KeyRank(0, 0, 0);
    }

    /** Reactions and reposts count once for each key. */
    record Engagement(int rank, long replies, long quotes, long reposts, long reactions, long zaps, long sats) {
        public static final Engagement NONE = new Engagement(0, 0, 0, 0, 0, 0, 0);
    }

    /** Each list is highest first. The subjects are hashtags, events' ids and public keys. */
    record Trends(long since, List<Trend> hashtags, List<Trend> notes, List<Trend> people) {}

    /**
     * {@code weight} is the sum over the {@code authors}, of whom each counts once, however many {@code events} they
     * wrote.
     */
    record Trend(String subject, double weight, int authors, long events) {}
}
