package dev.millrace.validator.screening;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.millrace.schemas.event.DeletionTargets;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.validator.judge.Memory;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/**
 * How many events each stranger has had accepted today. A count that is not in memory, as after a restart, starts from
 * the key's stored events that are dated today. Safe on any thread.
 */
final class Quotas {
    private static final long DAY_SECONDS = 86_400;
    private static final int MAX_KEYS = 50_000;

    private record KeyDay(String author, long day) {}

    private final Cache<KeyDay, AtomicInteger> counts = Caffeine.newBuilder()
            .maximumSize(MAX_KEYS)
            .expireAfterWrite(Duration.ofSeconds(DAY_SECONDS))
            .build();

    /** What an event takes from a quota. A deletion counts each mark that it would leave, and is free if it only erases. */
    static int cost(Event event, boolean erases, Memory memory) {
        long marks = event.kind() != Kinds.DELETION
                ? 0
                : Stream.concat(
                                DeletionTargets.ids(event).map(id -> LogKey.event(event.pubkey(), id)),
                                DeletionTargets.addresses(event).map(LogKey::address))
                        .filter(key -> memory.get(key).isEmpty())
                        .count();
        return (int) Math.max(marks, erases ? 0 : 1);
    }

    /** Returns the count, for the caller to raise if it accepts the event. Throws {@link Refused} if too little is left. */
    AtomicInteger check(String author, int cost, int quota, Memory memory, long nowSeconds) {
        long today = nowSeconds / DAY_SECONDS;
        AtomicInteger count = counts.get(new KeyDay(author, today), unknown -> {
            AtomicInteger stored = new AtomicInteger();
            memory.forEachHeld(
                    author,
                    Long.MAX_VALUE,
                    (key, held) -> held.createdAt() / DAY_SECONDS < today || stored.incrementAndGet() < quota);
            return stored;
        });
        if (count.get() + cost > quota) {
            throw new Refused(
                    Outcome.RATE_LIMITED,
                    "unknown keys have a quota of " + quota
                            + " events a day; wait until 00:00 UTC, or ask an admin to trust yours");
        }
        return count;
    }
}
