package dev.millrace.gateway.limit;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import io.github.bucket4j.Bandwidth;
import io.github.bucket4j.Bucket;
import java.time.Duration;

/** A token bucket for each recent client. An idle bucket refills, so evicting it loses nothing. */
final class TokenBuckets<K> {
    private static final Duration MINUTE = Duration.ofMinutes(1);
    private static final int MAX_CLIENTS = 20_000;
    /** Long enough to pay off the debt of the longest deletion, at the default rate. */
    private static final Duration IDLE_EXPIRY = Duration.ofMinutes(10);

    private final LoadingCache<K, Bucket> buckets;
    private final String refusalReason;

    /** {@code description} names what is counted, such as "events from one address". */
    TokenBuckets(int perMinute, String description) {
        Bandwidth rate = Bandwidth.builder()
                .capacity(perMinute)
                .refillGreedy(perMinute, MINUTE)
                .build();
        refusalReason = "the limit is " + perMinute + " " + description + " a minute; slow down";
        buckets = Caffeine.newBuilder()
                .maximumSize(MAX_CLIENTS)
                .expireAfterAccess(IDLE_EXPIRY)
                .executor(Runnable::run)
                .build(client -> Bucket.builder().addLimit(rate).build());
    }

    /** Takes a token, or throws {@link Refused}. */
    void take(K client) {
        if (!buckets.get(client).tryConsume(1)) {
            throw new Refused(Outcome.RATE_LIMITED, refusalReason);
        }
    }

    /** Throws {@link Refused} if there is no token, and takes none. */
    void check(K client) {
        Bucket bucket = buckets.getIfPresent(client);
        if (bucket != null && bucket.getAvailableTokens() <= 0) {
            throw new Refused(Outcome.RATE_LIMITED, refusalReason);
        }
    }

    /** Takes tokens for something that goes ahead anyway. The bucket may go into debt. */
    void charge(K client, int tokens) {
        if (tokens > 0) {
            buckets.get(client).consumeIgnoringRateLimits(tokens);
        }
    }
}
