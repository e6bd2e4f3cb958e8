package dev.millrace.validator.screening;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.validator.judge.Memory;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * How many events each stranger has had accepted today. A count that is not in memory, as after a restart, starts from
 * the key's stored events that are dated today. Safe on any thread.
 */
final class Quotas {
    private static final long DAY_SECONDS = 86_400;
    private static final int MAX_KEYS = 200_000;

    private record KeyDay(String author, long day) {}

    private final Cache<KeyDay, AtomicInteger> counts = Caffeine.newBuilder()
            .maximumSize(MAX_KEYS)
            .expireAfterWrite(Duration.ofSeconds(DAY_SECONDS))
            .build();

    /** Returns the count, for the caller to raise if it accepts the event. Throws {@link Refused} if it is used up. */
    AtomicInteger check(String author, int quota, Memory memory, long nowSeconds) {
        long today = nowSeconds / DAY_SECONDS;
        AtomicInteger count = counts.get(
                new KeyDay(author, today),
                unknown -> new AtomicInteger((int) memory.heldBy(author).values().stream()
                        .filter(held -> held.createdAt() / DAY_SECONDS >= today)
                        .count()));
        if (count.get() >= quota) {
            throw new Refused(
                    Outcome.RATE_LIMITED,
                    "unknown keys have a quota of " + quota
                            + " events a day; wait until 00:00 UTC, or ask an admin to trust yours");
        }
        return count;
    }
}
