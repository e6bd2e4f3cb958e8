package dev.millrace.gateway.limit;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import io.github.bucket4j.Bandwidth;
import io.github.bucket4j.Bucket;
import java.time.Duration;

/** A token bucket for each recent client. A bucket left alone is full again, so forgetting it loses nothing. */
final class Buckets<K> {
    private static final Duration MINUTE = Duration.ofMinutes(1);
    private static final int MAX_CLIENTS = 20_000;
    /** Long enough to pay off the debt of the longest deletion, at the default rate. */
    private static final Duration REMEMBERED = Duration.ofMinutes(10);

    private final LoadingCache<K, Bucket> buckets;
    private final String rule;

    /** {@code what} is counted, such as "events from one address". */
    Buckets(int perMinute, String what) {
        Bandwidth rate = Bandwidth.builder()
                .capacity(perMinute)
                .refillGreedy(perMinute, MINUTE)
                .build();
        rule = "the limit is " + perMinute + " " + what + " a minute; slow down";
        buckets = Caffeine.newBuilder()
                .maximumSize(MAX_CLIENTS)
                .expireAfterAccess(REMEMBERED)
                .executor(Runnable::run)
                .build(client -> Bucket.builder().addLimit(rate).build());
    }

    /** Takes a token, or throws {@link Refused}. */
    void take(K client) {
        if (!buckets.get(client).tryConsume(1)) {
            throw new Refused(Outcome.RATE_LIMITED, rule);
        }
    }

    /** Throws {@link Refused} if there is no token, and takes none. */
    void check(K client) {
        Bucket bucket = buckets.getIfPresent(client);
        if (bucket != null && bucket.getAvailableTokens() <= 0) {
            throw new Refused(Outcome.RATE_LIMITED, rule);
        }
    }

    /** Takes tokens for something that goes ahead anyway, on credit if need be. */
    void charge(K client, int tokens) {
        if (tokens > 0) {
            buckets.get(client).consumeIgnoringRateLimits(tokens);
        }
    }
}
