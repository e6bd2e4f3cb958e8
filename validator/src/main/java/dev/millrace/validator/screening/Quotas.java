package dev.millrace.validator.screening;

import dev.millrace.schemas.event.DeletionTargets;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.node.ExpiringCounts;
import dev.millrace.validator.judge.Memory;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/** The daily quota: counts the events accepted from each stranger today. Safe on any thread. */
record Quotas(ExpiringCounts counts) {
    private static final long DAY_SECONDS = 86_400;

    /**
     * An event's cost in quota. A deletion costs one for each tombstone that it adds, and nothing if it only erases.
     */
    static int cost(Event event, boolean erases, Memory state) {
        long tombstones = event.kind() != Kinds.DELETION
                ? 0
                : Stream.concat(
                                DeletionTargets.ids(event).map(id -> LogKey.event(event.pubkey(), id)),
                                DeletionTargets.addresses(event).map(LogKey::address))
                        .filter(key -> state.get(key).isEmpty())
                        .count();
        return (int) Math.max(tombstones, erases ? 0 : 1);
    }

    static Refused exceeded(int quota) {
        return new Refused(
                Outcome.RATE_LIMITED,
                "unknown keys have a quota of " + quota + " events a day; "
                        + (quota == 0 ? "" : "wait until 00:00 UTC, or ") + "ask an admin to trust yours");
    }

    /**
     * Empty if too little quota is left. For a key that this validator has not counted, the count starts from its
     * stored events that are dated today.
     */
    Optional<CountIncrement> increment(String author, int cost, int quota, Memory state, long nowSeconds) {
        long today = nowSeconds / DAY_SECONDS;
        long midnight = (today + 1) * DAY_SECONDS;
        String name = "quota " + author;
        int used = counts.get(name, nowSeconds).map(ExpiringCounts.Count::value).orElseGet(() -> {
            AtomicInteger stored = new AtomicInteger();
            state.forEachStored(
                    author,
                    Long.MAX_VALUE,
                    (key, event) -> event.createdAt() / DAY_SECONDS < today || stored.incrementAndGet() < quota);
            counts.add(name, stored.get(), midnight, nowSeconds);
            return stored.get();
        });
        return used + cost > quota ? Optional.empty() : Optional.of(new CountIncrement(name, cost, midnight));
    }
}
