package dev.millrace.schemas.node;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.util.List;

/**
 * What a relay's graph says of keys and events, for one reader. It dies with its {@link Snapshot}. A rank runs from 0 to
 * 100, and each 100/12 of it stands for ten times the weight.
 */
@Internal
public interface Reputation {
    /** In each list. */
    int MOST_TRENDS = 20;

    /** For an answer that would be wrong without it. */
    static Refused notYet() {
        return new Refused(Outcome.ERROR, "the relay is still working out whom it trusts; try again shortly");
    }

    /** If not, every key starts with some weight, and whoever makes many keys can raise a rank. */
    boolean isSeeded();

    Standing of(String pubkey);

    /** Counts the responses that the reader may see at this moment. */
    Engagement of(Event event);

    Trends trends();

    /** {@code trustedFollowers} are those who have a rank themselves. */
    record Standing(int rank, int followers, int trustedFollowers) {
        public static final Standing NONE = new Standing(0, 0, 0);
    }

    /** Reactions and reposts count once for each key. */
    record Engagement(int rank, long replies, long quotes, long reposts, long reactions, long zaps, long sats) {
        public static final Engagement NONE = new Engagement(0, 0, 0, 0, 0, 0, 0);
    }

    /** Each list is highest first. The subjects are hashtags, events' ids and public keys. */
    record Trends(long since, List<Trend> hashtags, List<Trend> notes, List<Trend> people) {}

    /** {@code weight} is the sum over the {@code authors}, of whom each counts once, however many {@code events} they wrote. */
    record Trend(String subject, double weight, int authors, long events) {}
}
